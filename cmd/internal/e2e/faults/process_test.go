package faults

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"sync/atomic"
	"syscall"
	"time"

	"farebox/cmd/internal/apptest"
)

// guarded leaves a guard behind and then becomes the command. When the input ends, as it does if the
// test binary dies, the guard kills its own process group, and so a node that is paused too.
const guarded = `exec 3<&0; { read -r _ <&3; kill -KILL 0; } >/dev/null 2>&1 & exec "$@" 3<&-`

// goPanic is the exit code of a Go program that panics.
const goPanic = 2

// process is one life of a node.
type process struct {
	number  int
	url     string
	startUp time.Duration
	stdout  apptest.Output
	// inFlight counts the requests that clients are waiting on.
	inFlight atomic.Int64
	// failedAt is its last 503, in Unix nanoseconds.
	failedAt atomic.Int64

	command  *exec.Cmd
	isEnding atomic.Bool
	exited   chan struct{}
}

// launch returns once the command serves.
func launch(serve *exec.Cmd, log *os.File) (*process, error) {
	p := &process{command: exec.Command("/bin/sh", append([]string{"-c", guarded, "faults-guard"}, serve.Args...)...), exited: make(chan struct{})}
	p.command.Dir, p.command.Env, p.command.Stdout, p.command.Stderr = serve.Dir, serve.Env, &p.stdout, log
	p.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := p.command.StdinPipe(); err != nil { // which Wait closes
		return nil, err
	}
	began := time.Now()
	if err := p.command.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = p.command.Wait() // end reads the exit code
		close(p.exited)
	}()
	welcome := regexp.MustCompile(`Farebox is running at (\S+)\n`)
	await(apptest.Patience, func() bool { return p.hasExited() || welcome.MatchString(p.stdout.String()) })
	found := welcome.FindStringSubmatch(p.stdout.String())
	if found == nil {
		_ = p.end(syscall.SIGKILL) // it has most likely ended
		return nil, errors.New("the node did not come to serve")
	}
	p.url, p.startUp = found[1], time.Since(began)
	return p, nil
}

func (p *process) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

func (p *process) isServing() bool { return p != nil && !p.isEnding.Load() && !p.hasExited() }

// end sends the signal and waits for the exit.
func (p *process) end(signal syscall.Signal) error {
	p.isEnding.Store(true)
	if err := p.command.Process.Signal(signal); err != nil {
		<-p.exited
		return fmt.Errorf("process %d had ended by itself, with %s", p.number, p.command.ProcessState)
	}
	select {
	case <-p.exited:
	case <-time.After(apptest.Patience):
		_ = p.command.Process.Signal(syscall.SIGQUIT) // which puts its goroutines in the log
		<-p.exited
		return fmt.Errorf("process %d outlived the signal %q", p.number, signal)
	}
	if p.command.ProcessState.ExitCode() == goPanic {
		return fmt.Errorf("process %d panicked", p.number)
	}
	return nil
}

func (p *process) pause(length time.Duration) error {
	if err := p.command.Process.Signal(syscall.SIGSTOP); err != nil {
		return fmt.Errorf("pause process %d: %w", p.number, err)
	}
	time.Sleep(length)
	return p.command.Process.Signal(syscall.SIGCONT)
}
