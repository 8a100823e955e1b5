from siafs.cli.main import main

main()
