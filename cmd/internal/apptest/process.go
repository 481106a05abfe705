package apptest

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Binary is the real farebox command. It is built when first needed, so keep one for all of a package's tests.
type Binary struct {
	build func() (path string, err error)
	// lifeline is the input of a process that removes the build once the tests end, however they do.
	lifeline io.Closer
}

// NewBinary returns the command as built with those tags.
func NewBinary(tags ...string) *Binary {
	b := new(Binary)
	b.build = sync.OnceValues(func() (string, error) {
		dir, err := os.MkdirTemp("/tmp", "farebox-build-") // TMPDIR may be closed to other users
		if err != nil {
			return "", err
		}
		sweeper := exec.Command("/bin/sh", "-c", `read -r _; rm -rf "$1"`, "apptest-sweep", dir)
		sweeper.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
		if b.lifeline, err = sweeper.StdinPipe(); err != nil {
			return "", err
		}
		if err := sweeper.Start(); err != nil {
			return "", err
		}
		path := filepath.Join(dir, "farebox")
		build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-tags="+strings.Join(tags, ","), "-o", path, "farebox/cmd/farebox")
		if output, err := build.CombinedOutput(); err != nil {
			return "", fmt.Errorf("build farebox: %w\n%s", err, output)
		}
		if err := os.Chmod(path, 0o755); err != nil {
			return "", err
		}
		return path, os.Chmod(dir, 0o755)
	})
	return b
}

// Path is the built file.
func (b *Binary) Path(t testing.TB) string {
	t.Helper()
	return Must(b.build())(t)
}

// Shell runs the command with one environment, in a folder of its own. It inherits no FAREBOX_* variable.
type Shell struct {
	Dir string
	// User is the tests' own if nil.
	User *syscall.Credential

	t    testing.TB
	path string
	env  []string
}

// OnDatabase returns a shell whose commands use that database, with the tests' secrets.
func (b *Binary) OnDatabase(t testing.TB, url string) Shell {
	t.Helper()
	return b.shell(t).With("FAREBOX_DATABASE_URL="+url, "FAREBOX_SECRET_KEY="+SecretKey)
}

// OnDataDir returns a shell whose commands run the embedded server in that directory.
func (b *Binary) OnDataDir(t testing.TB, dir string) Shell {
	t.Helper()
	return b.shell(t).With("FAREBOX_DATA_DIR=" + dir)
}

func (b *Binary) shell(t testing.TB) Shell {
	t.Helper()
	env := slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "FAREBOX_") })
	return Shell{t: t, path: b.Path(t), Dir: t.TempDir(), env: env}.With("FAREBOX_LISTEN=127.0.0.1:0", "FAREBOX_ADMIN_TOKEN="+AdminToken)
}

// With sets variables, each given as NAME=VALUE.
func (s Shell) With(variables ...string) Shell {
	s.env = slices.Concat(s.env, variables)
	return s
}

// Without unsets a variable.
func (s Shell) Without(name string) Shell {
	s.env = slices.DeleteFunc(slices.Clone(s.env), func(variable string) bool { return strings.HasPrefix(variable, name+"=") })
	return s
}

// Write puts a file in the shell's folder, and returns its name.
func (s Shell) Write(name, content string) string {
	s.t.Helper()
	Check(s.t, os.WriteFile(filepath.Join(s.Dir, name), []byte(content), 0o644))
	return name
}

// Run runs a command to its end, checks its exit code, and returns all that it printed.
func (s Shell) Run(code int, args ...string) string {
	s.t.Helper()
	p := s.Launch(args...)
	p.Wait(code)
	return p.printed()
}

// Serve starts `farebox serve` with the flags, and returns once it is serving.
func (s Shell) Serve(flags ...string) *Process {
	s.t.Helper()
	return s.Launch(append([]string{"serve"}, flags...)...).Ready()
}

// Process is a running command. It is stopped when the test ends.
type Process struct {
	// Client works once Ready has returned.
	Client
	Stdout, Stderr Output

	command *exec.Cmd
	exited  chan struct{}
}

// Launch starts a command and does not wait.
func (s Shell) Launch(args ...string) *Process {
	s.t.Helper()
	p := &Process{Client: Client{t: s.t}, command: exec.Command(s.path, args...), exited: make(chan struct{})}
	p.command.Dir, p.command.Env, p.command.Stdout, p.command.Stderr = s.Dir, s.env, &p.Stdout, &p.Stderr
	p.command.SysProcAttr = &syscall.SysProcAttr{Credential: s.User}
	Check(s.t, p.command.Start())
	go func() {
		_ = p.command.Wait() // Wait reads the exit code
		close(p.exited)
	}()
	s.t.Cleanup(func() {
		_ = p.command.Process.Signal(syscall.SIGTERM) // it may have ended already
		select {
		case <-p.exited:
		case <-time.After(Patience):
			s.t.Errorf("farebox %q ignored SIGTERM", args)
			p.Kill()
		}
		if printed := p.printed(); s.t.Failed() && p.URL != "" || strings.Contains(printed, "panic") {
			s.t.Errorf("the end of what farebox %q printed:\n%s", args, printed[max(0, len(printed)-3000):])
		}
	})
	return p
}

// Ready waits for `serve` to print its address.
func (p *Process) Ready() *Process {
	p.t.Helper()
	welcome := regexp.MustCompile(`Farebox is running at \w+://(\S+)\n\n(?:  Listening +(\S+))?(?s:.*)\n\n$`)
	var found []string
	Eventually(p.t, "farebox prints its address", func() bool {
		select {
		case <-p.exited:
			p.t.Fatalf("farebox ended before it served:\n%s", p.printed())
		default:
		}
		found = welcome.FindStringSubmatch(p.Stdout.String())
		return found != nil
	})
	address := found[1]
	if found[2] != "" {
		address = found[2]
	}
	p.Client = NewClient(p.t, "http://"+address)
	return p
}

// Signal sends a signal and does not wait.
func (p *Process) Signal(signal syscall.Signal) {
	p.t.Helper()
	Check(p.t, p.command.Process.Signal(signal))
}

// Wait ends the test unless the process exits with that code, which is -1 for death by a signal.
func (p *Process) Wait(code int) {
	p.t.Helper()
	Receive(p.t, "farebox to exit", p.exited)
	if got := p.command.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("farebox %q exited with %d, want %d:\n%s", p.command.Args[1:], got, code, p.printed())
	}
}

// Stop sends SIGTERM, and waits for a clean exit.
func (p *Process) Stop() {
	p.t.Helper()
	p.HTTP.CloseIdleConnections()
	p.Signal(syscall.SIGTERM)
	p.Wait(0)
}

// Kill is kill -9.
func (p *Process) Kill() {
	p.t.Helper()
	p.Signal(syscall.SIGKILL)
	p.Wait(-1)
}

func (p *Process) printed() string { return p.Stdout.String() + p.Stderr.String() }
