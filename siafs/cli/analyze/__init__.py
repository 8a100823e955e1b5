"""siafs analyze"""
