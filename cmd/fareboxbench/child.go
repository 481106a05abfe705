package main

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
)

// child is this program run again as a server, with a heap and a scheduler of its own.
type child struct {
	cmd     *exec.Cmd
	input   io.Closer
	address string
}

func startSelf(args ...string) (*child, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	c := &child{cmd: exec.Command(self, args...)}
	c.cmd.Stderr = os.Stderr
	if c.input, err = c.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	output, err := c.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := c.cmd.Start(); err != nil {
		return nil, err
	}
	if _, err := fmt.Fscanln(output, &c.address); err != nil {
		c.close()
		return nil, fmt.Errorf("start the %s: %w", args[0], err)
	}
	return c, nil
}

func (c *child) peakMemory() int64 { return peakMemory(c.cmd.Process.Pid) }

func (c *child) close() {
	c.input.Close()
	_ = c.cmd.Wait()
}

// serveForParent is the child's side: it prints its address, and serves until its input ends.
func serveForParent(serve func(net.Listener) error) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Println(listener.Addr())
	done := make(chan error, 2)
	go func() { done <- serve(listener) }()
	go func() {
		_, err := io.Copy(io.Discard, os.Stdin)
		done <- err
	}()
	return <-done
}
