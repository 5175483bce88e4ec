from hubsmooth.cli import main

main()
