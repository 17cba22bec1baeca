# Two ways for a stage to get Debian's packages. Sourced.

# install_packages NAME...
install_packages() {
  local as_root=()
  if [[ $(dpkg-query -W -f '${db:Status-Status} ' "$@" 2>&1) =~ ^(installed )+$ ]]; then
    return
  fi
  ((EUID == 0)) || as_root=(sudo)
  # One unreachable repository fails the update, yet the others may have all that is needed.
  "${as_root[@]}" apt-get -qq update || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
    install --no-install-recommends --no-remove "$@" >/dev/null
}

# unpack_packages FOLDER ARCHITECTURE NAME...
# For those that would displace the machine's own. It leaves the machine's package database alone.
unpack_packages() {
  local root=$1 architecture=$2 work deb
  shift 2
  if [[ -f $root/packages && $(<"$root/packages") == "$*" ]]; then
    return
  fi
  work=$(mktemp -d)
  mkdir -p "$root" "$work/lists/partial"
  chmod a+rx "$work"  # apt downloads as a user of its own.
  local apt=(apt-get -qq -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work"
    -o Dir::State::Status=/dev/null -o Acquire::Languages=none
    -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture")
  "${apt[@]}" update || true
  (cd "$work" && "${apt[@]}" download "$@")
  for deb in "$work"/*.deb; do
    dpkg-deb --extract "$deb" "$root"
  done
  rm -r "$work"
  echo "$*" >"$root/packages"
}
