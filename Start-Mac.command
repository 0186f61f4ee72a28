#!/bin/sh
# Double-click this file to open FoG Review. It only finds a Python to run the launcher folder with.
launcher="$(dirname "$0")/launcher"
if [ ! -f "$launcher/__main__.py" ]; then
  echo "This file cannot work away from the files that came with it. Put it back, and make an alias of it instead." >&2
  exit 1
fi

for python in "$(command -v python3)" /Library/Frameworks/Python.framework/Versions/3.*/bin/python3 \
  /opt/homebrew/bin/python3 /opt/homebrew/bin/python3.1[0-9]; do
  # Apple's own is too old, and until the developer tools are installed it only offers to install them.
  [ "$python" = /usr/bin/python3 ] && [ "$(uname)" = Darwin ] && continue
  if "$python" -I -c 'import sys; sys.exit(sys.hexversion < 0x03080000)' 2>/dev/null; then
    exec "$python" -I -B "$launcher" "$@"
  fi
done

echo "FoG Review needs a Mac with an Apple chip (M1 or later) and macOS 14 or later: see About This Mac.
It also needs Python, which is free, and which this computer does not have yet.

 1. Open https://www.python.org/downloads/macos/
 2. Find the newest Python 3.13 that offers an installer, and install that.
 3. Double-click this file again." >&2
exit 1
