from vidmon.cli.app import main

main()
