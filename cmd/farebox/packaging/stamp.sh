# shellcheck shell=bash disable=SC2034 # the scripts that source this use the variables
# Works out what is being built, from VERSION or else from git. Source it at the top of the repository.

commit="" committed="" modified=false version=0.0.0+unknown epoch=946684800 author="Unknown <root@localhost>"

if [[ -e .git ]] && command -v git >/dev/null; then
  commit=$(git rev-parse HEAD)
  epoch=$(git log -1 --format=%ct)
  author=$(git log -1 --format='%an <%ae>')
  committed=$(TZ=UTC git log -1 --date=format-local:%Y-%m-%dT%H:%M:%SZ --format=%cd)
  [[ -z $(git status --porcelain) ]] || modified=true
  if ! version=$(git describe --tags --match 'v[0-9]*' --exact-match 2>/dev/null); then
    # With the time in it, a later commit is a later version to dpkg.
    version=$(git describe --tags --match 'v[0-9]*' --abbrev=0 2>/dev/null || echo 0.0.0)+git${committed//[^0-9]/}.${commit:0:7}
  fi
  [[ $modified == false ]] || version+=+modified
fi

version=${VERSION:-$version}
version=${version#v}
if [[ ! $version =~ ^[0-9][0-9A-Za-z.+-]*$ ]]; then
  echo "\"$version\" is not a version. Give one such as VERSION=1.2.0 or VERSION=1.2.0-rc1." >&2
  exit 1
fi

# The time of every file in an archive or a package, so that building a commit again gives the same bytes.
export SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$epoch}
