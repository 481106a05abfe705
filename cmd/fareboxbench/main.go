// Command fareboxbench measures the real farebox binary against a bare Go
// reverse proxy, in front of one upstream, and then checks Farebox's books.
// Its pages command times the dashboard, and console the operator's pages.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type options struct {
	Farebox     string        `required:"" type:"existingfile" help:"The farebox binary to measure."`
	Connections int           `default:"64" help:"Connections, each with one call in flight."`
	Accounts    int           `default:"1" help:"Accounts that the calls are spread over."`
	Rounds      int           `default:"5" help:"Measured rounds for each side."`
	Duration    time.Duration `default:"5s" help:"The length of a round, and of the warm-up."`
	ServeArgs   []string      `arg:"" optional:"" help:"More arguments for farebox serve, after --."`
}

func (o *options) Validate() error {
	if o.Connections < 1 || o.Accounts < 1 || o.Rounds < 1 || o.Duration <= 0 {
		return errors.New("--connections, --accounts, --rounds and --duration must be above zero")
	}
	return nil
}

func (o *options) Run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	result, err := measure(ctx, *o, fixedPrice())
	if err != nil {
		return err
	}
	result.print(os.Stdout)
	return result.verdict()
}

func main() {
	var commands struct {
		Run      options         `cmd:"" default:"withargs" help:"Run the benchmark."`
		Pages    pagesCommand    `cmd:"" help:"Time the dashboard's pages on an account with a long history."`
		Console  consoleCommand  `cmd:"" help:"Time the console's pages on an installation with many accounts."`
		Upstream upstreamCommand `cmd:"" hidden:""`
		Proxy    proxyCommand    `cmd:"" hidden:""`
	}
	parsed := kong.Parse(&commands, kong.Description("Measure Farebox against a bare reverse proxy."))
	parsed.FatalIfErrorf(parsed.Run())
}
