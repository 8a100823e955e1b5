"""Taking files in, in four stages that hand on plain values: gather, examine, plan and commit."""
