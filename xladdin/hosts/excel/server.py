"""Starts xlwings' COM server. xlwings' DLL runs this, with the class id that it will then ask Windows for."""

import sys

from xladdin.hosts.interpreter import leave_working_folder


def main() -> None:
    leave_working_folder()
    import xlwings

    xlwings.serve(sys.argv[1])


if __name__ == "__main__":
    main()
