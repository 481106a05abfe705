// Fareboxdemo runs the real application on a throw-away database, with three months of history,
// a fake Stripe and a mailbox. It reads no FAREBOX_* variable, and listens on loopback alone.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"farebox/billing/catalog"
	"farebox/cmd/fareboxdemo/history"
	"farebox/cmd/internal/progress"
)

type flags struct {
	Preset string `placeholder:"NAME" help:"Run on a ready-made catalog: ${presets}."`
	Port   uint16 `default:"8080" help:"The port on 127.0.0.1. If it is in use, a free one is taken."`
}

func main() {
	var given flags
	kong.Parse(&given, kong.Name("fareboxdemo"), kong.Vars{"presets": strings.Join(catalog.PresetNames(), ", ")},
		kong.Description("Run Farebox on a throw-away database, with made-up customers."))
	// A closed terminal or pipe must leave nothing behind either.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	err := run(ctx, given, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "fareboxdemo:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, given flags, out io.Writer) error {
	bar := progress.NewBar(out)
	d, err := start(ctx, options{
		flags: given, today: time.Now(), pace: history.Lifelike(), out: out, bar: bar,
		logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
	})
	bar.End()
	if err != nil && ctx.Err() == nil {
		return err
	}
	if err == nil {
		d.printWelcome()
		select {
		case <-ctx.Done():
		case err = <-d.node.Failed:
		}
		if err = errors.Join(err, d.close()); err != nil {
			return err
		}
	}
	fmt.Fprintln(out, "\nThe demo has stopped, and its data is deleted.")
	return nil
}
