#!/bin/sh
# Add GPSI to this user's applications menu, and let it open .gpsi files. Run it again after moving the folder.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/icons/hicolor/256x256/apps" "$data/mime/packages"

# The Desktop Entry Specification escapes a command twice: as an argument, then as a string.
program=$(printf '%s' "$here/gpsi-gui" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
{
    grep -v '^Exec=' "$here/gpsi.desktop"
    printf 'Exec="%s" %%F\n' "$program"
} > "$data/applications/gpsi.desktop"
cp -f "$here/gpsi.png" "$data/icons/hicolor/256x256/apps/gpsi.png"
cat > "$data/mime/packages/gpsi.xml" <<'XML'
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-gpsi-project">
    <comment>GPSI project</comment>
    <icon name="gpsi"/>
    <glob pattern="*.gpsi"/>
  </mime-type>
</mime-info>
XML
# Desktops without these tools notice the files by themselves.
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true
echo "GPSI is in the applications menu."
