from gcsim.cli import main

main()
