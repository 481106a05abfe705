package postgres

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	socketName = ".s.PGSQL.5432"
	// maxSocketPath is macOS's limit. Linux allows four bytes more.
	maxSocketPath = 103
	superuser     = "farebox"
)

// socketDir is this process's name for the cluster's folder, which is private
// and holds the socket. The server binds the socket by a relative name, so only
// clients need an alias when the real path will not do.
type socketDir struct {
	path    string
	handle  *os.File // the descriptor that an alias under /proc names
	tempDir string   // the private folder that holds an alias elsewhere
}

func nameSocketDir(f folder, hasProc bool) (socketDir, error) {
	if usableAsHost(f.path(clusterName)) {
		return socketDir{path: f.path(clusterName)}, nil
	}
	if hasProc {
		// With our id in place of "self", the URL works in other processes too.
		self, err := filepath.EvalSymlinks("/proc/self")
		if err != nil {
			return socketDir{}, err
		}
		handle, err := os.Open(string(f))
		if err != nil {
			return socketDir{}, err
		}
		return socketDir{path: fmt.Sprintf("%s/fd/%d/%s", self, handle.Fd(), clusterName), handle: handle}, nil
	}
	tempDir, err := os.MkdirTemp("/tmp", "farebox-")
	if err != nil {
		return socketDir{}, err
	}
	alias := socketDir{path: filepath.Join(tempDir, clusterName), tempDir: tempDir}
	if err := os.Symlink(f.path(clusterName), alias.path); err != nil {
		alias.close()
		return socketDir{}, err
	}
	return alias, nil
}

// usableAsHost refuses a comma because drivers read it as a list of hosts.
func usableAsHost(dir string) bool {
	return len(filepath.Join(dir, socketName)) <= maxSocketPath && !strings.Contains(dir, ",")
}

// url spells out every part, so that no PG* variable can redirect it.
func (d socketDir) url() string {
	host := strings.ReplaceAll(url.QueryEscape(d.path), "+", "%20")
	return "postgres://" + superuser + "@/postgres?host=" + host + "&port=5432&sslmode=disable"
}

// keepFresh stops a cleaner of old temporary files from taking the alias.
func (d socketDir) keepFresh() {
	if d.tempDir != "" {
		now := time.Now()
		_ = os.Chtimes(d.tempDir, now, now)
		_, _ = os.Readlink(d.path)
	}
}

func (d socketDir) close() {
	if d.handle != nil {
		d.handle.Close()
	}
	if d.tempDir != "" {
		_ = os.RemoveAll(d.tempDir)
	}
}
