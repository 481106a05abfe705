// Farebox turns an HTTP API into a paid product: it checks keys, holds and charges credits, and serves a dashboard.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"farebox/billing/accounts/sheet"
	"farebox/billing/catalog"
	"farebox/web/gateway"
)

type commands struct {
	Serve   serveCommand   `cmd:"" help:"Run the gateway, the dashboard and the admin API."`
	Init    initCommand    `cmd:"" help:"Write a first catalog, farebox.yaml."`
	Catalog catalogCommand `cmd:"" help:"Check or apply a catalog."`
	Import  importCommand  `cmd:"" help:"Bring in customers with their plans, balances and existing keys."`
	Audit   auditCommand   `cmd:"" help:"Rebuild the books from the ledger, and exit with 1 if they are off."`
	Backup  backupCommand  `cmd:"" help:"Write a consistent copy of the data to a file. Farebox may be running."`
	Restore restoreCommand `cmd:"" help:"Fill an empty database or data directory from a backup, and audit it."`
	Admin   adminCommand   `cmd:"" help:"Manage admins."`
	Stripe  stripeCommand  `cmd:"" help:"Set up, check and reconcile payments."`

	Health   healthCommand   `cmd:"" help:"Ask the node on this machine whether it is ready, and exit with 1 if not."`
	Version  versionCommand  `cmd:"" help:"Name this build."`
	Licenses licensesCommand `cmd:"" help:"Print the licences of what is linked into this binary."`
}

// errReported ends a command that has already said what is wrong.
var errReported = errors.New("reported")

func main() {
	dropEmptyVariables()
	command, err := newParser().Parse(respelled(os.Args[1:]))
	if err != nil {
		fmt.Fprintf(os.Stderr, "farebox: %v\n%s\n", err, helpFor(err))
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	command.BindTo(ctx, (*context.Context)(nil))
	err = command.Run()
	stop()
	if err != nil {
		if !errors.Is(err, errReported) {
			fmt.Fprintln(os.Stderr, "farebox:", strings.TrimSpace(err.Error()))
		}
		os.Exit(1)
	}
}

func newParser() *kong.Kong {
	return kong.Must(new(commands), kong.Name("farebox"), kong.DefaultEnvars("FAREBOX"),
		kong.Vars{"presets": strings.Join(catalog.PresetNames(), ", "), "import_limits": sheet.Limits, "max_calls": strconv.Itoa(gateway.DefaultMaxCalls)},
		kong.Description("Farebox turns an HTTP API into a paid product."), kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
}

// respelled turns the other usual ways to ask for help and the version into those that the parser knows.
func respelled(args []string) []string {
	switch {
	case len(args) == 0:
		return []string{"--help"}
	case args[0] == "help":
		return append(args[1:], "--help")
	case args[0] == "--version": // a real flag would also be read from FAREBOX_VERSION, which deployments often set
		return append([]string{"version"}, args[1:]...)
	}
	return args
}

// helpFor points to the help of the command that was being read, since the top one lists no flags.
func helpFor(err error) string {
	if failure, ok := errors.AsType[*kong.ParseError](err); ok && failure.Context != nil && failure.Context.Selected() != nil {
		return fmt.Sprintf("Run `%s --help` for what it takes.", failure.Context.Selected().FullPath())
	}
	return "Run `farebox --help` for the commands. Flags go after the command."
}

// dropEmptyVariables makes an empty variable mean the flag's default. Compose and systemd files
// often pass one for a setting that was left out.
func dropEmptyVariables() {
	for _, variable := range os.Environ() {
		name, value, _ := strings.Cut(variable, "=")
		if value == "" && strings.HasPrefix(name, "FAREBOX_") && !strings.HasPrefix(name, "FAREBOX_UPSTREAM_") {
			_ = os.Unsetenv(name) // fails only for a name that cannot be set
		}
	}
}
