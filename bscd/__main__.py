from bscd.cli import main

main()
