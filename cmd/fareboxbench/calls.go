package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

type callsCommand struct {
	Farebox     string        `required:"" type:"existingfile" help:"The farebox binary to measure."`
	Cases       []string      `arg:"" optional:"" enum:"${cases}" help:"The cases to run, of ${cases}. By default, all."`
	Connections int           `help:"Connections, each with one call in flight, in place of the case's."`
	Accounts    int           `help:"Accounts that the calls are spread over, in place of the case's."`
	Rounds      int           `default:"5" help:"Measured rounds for each side."`
	Duration    time.Duration `default:"5s" help:"The length of a round, and of the warm-up."`
	LongRun     time.Duration `default:"10m" help:"How long Farebox is under load in the long run, at least."`
	ServeFlags  []string      `name:"serve-flag" sep:"none" placeholder:"FLAG" help:"One more flag for farebox serve, as in --serve-flag=--log-level=debug."`
}

func (c *callsCommand) Validate() error {
	if c.Connections < 0 || c.Accounts < 0 || c.Rounds < 1 || c.Duration <= 0 || c.LongRun < 2*time.Minute {
		return errors.New("--connections, --accounts, --rounds and --duration must be above zero, and --long-run at least 2m")
	}
	return nil
}

func (c *callsCommand) Run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var failures []error
	for _, s := range scenarios() {
		if len(c.Cases) > 0 && !slices.Contains(c.Cases, s.name) || ctx.Err() != nil {
			continue
		}
		s.connections, s.accounts = cmp.Or(c.Connections, s.connections), cmp.Or(c.Accounts, s.accounts)
		result, err := c.measure(ctx, s)
		if err == nil {
			result.print(os.Stdout)
			err = result.verdict()
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
	}
	return errors.Join(failures...)
}
