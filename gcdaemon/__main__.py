from gcdaemon.cli import main

main()
