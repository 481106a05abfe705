package faults

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

// node is a place in the cluster, which one process after another fills.
type node struct {
	cluster *cluster
	shell   apptest.Shell
	log     *os.File
	// proxy carries all of its connections to PostgreSQL.
	proxy   *pgtest.Proxy
	process atomic.Pointer[process]

	// Each of these is held by the fault that is at work on its part. The first guards skew.
	processInUse, proxyInUse sync.Mutex
	skew                     time.Duration
}

func newNode(c *cluster, number int, shell apptest.Shell) *node {
	n := &node{cluster: c, proxy: pgtest.NewProxy(c.t, c.databaseURL)}
	n.shell = shell.With("FAREBOX_DATABASE_URL=" + n.proxy.URL())
	n.log = apptest.Must(os.Create(filepath.Join(c.dir, fmt.Sprintf("node-%d.log", number))))(c.t)
	c.t.Cleanup(func() {
		if p := n.process.Load(); p != nil {
			_ = p.end(syscall.SIGKILL) // it has stopped already, unless the run broke off
		}
		apptest.Check(c.t, n.log.Close())
	})
	return n
}

// start tries until a process serves, since none can while its database is out of reach.
func (n *node) start() (err error) {
	for deadline := time.Now().Add(apptest.Patience); time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		clock := n.cluster.now().Add(n.skew).Format(time.RFC3339Nano)
		var p *process
		if p, err = launch(n.shell.With("FAREBOX_CLOCK="+clock).Command("serve"), n.log); err == nil {
			p.number = int(n.cluster.processes.Add(1))
			n.process.Store(p)
			_, err = fmt.Fprintf(n.log, "-- that was the start of process %d, at %s\n", p.number, time.Now().Format(time.RFC3339Nano))
			return err
		}
	}
	return fmt.Errorf("%s: %w", n.log.Name(), err)
}

// stop is no fault: a node whose database is well must stop cleanly, and loses nothing.
func (n *node) stop() error {
	p := n.process.Load()
	if err := p.end(syscall.SIGTERM); err != nil || !p.command.ProcessState.Success() {
		return fmt.Errorf("%s: %w", n.log.Name(), errors.Join(err, fmt.Errorf("the node stopped with %s", p.command.ProcessState)))
	}
	return nil
}

// fell ends the process as a fault. SIGTERM excuses no lost answer, unless the node had to close its connections.
func (n *node) fell(signal syscall.Signal) error {
	p, began := n.process.Load(), time.Now()
	if err := p.end(signal); err != nil {
		return fmt.Errorf("%s: %w", n.log.Name(), err)
	}
	if signal == syscall.SIGKILL || time.Since(began) >= connectionsClose {
		n.cluster.record.died(p.number, began)
	}
	return nil
}

// awaitCalls reports whether the node soon has a call in flight, without which a fault would show little.
func (n *node) awaitCalls() bool {
	return await(aimTime, func() bool { return n.process.Load().inFlight.Load() > 0 })
}

func (n *node) restart(signal syscall.Signal) error { return errors.Join(n.fell(signal), n.start()) }
