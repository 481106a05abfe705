package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"farebox/billing/catalog"
	"farebox/cmd/fareboxdemo/history"
	"farebox/cmd/internal/apptest"
	"farebox/cmd/internal/progress"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// startThin runs a demo with few calls. When the test ends it is audited and stopped, and must have left nothing.
func startThin(t *testing.T, given flags, databaseURL, today string) (*demo, *apptest.Output) {
	out, logs := new(apptest.Output), new(apptest.Output)
	d := apptest.Must(start(t.Context(), options{
		flags: given, databaseURL: databaseURL, today: apptest.Must(time.Parse(time.DateTime, today))(t), pace: history.Pace{Step: 6 * 24 * time.Hour, Volume: 0.02},
		out: out, bar: progress.NewBar(out), logger: slog.New(slog.NewTextHandler(logs, &slog.HandlerOptions{Level: slog.LevelError})),
	}))(t)
	d.printWelcome()
	t.Cleanup(func() {
		apptest.Equal(t, "the audit", d.audit(context.Background()), nil)
		apptest.Check(t, d.close())
		apptest.Equal(t, "the errors logged", logs.String(), "")
		if _, err := os.Stat(d.folder); !os.IsNotExist(err) {
			t.Errorf("%s is still there", d.folder)
		}
	})
	return d, out
}

func count(t *testing.T, d *demo, query string) (n int64) {
	t.Helper()
	apptest.Check(t, d.data.DB.Pool.QueryRow(t.Context(), query).Scan(&n))
	return n
}

func runCurlLine(t *testing.T, printed string) {
	t.Helper()
	line := regexp.MustCompile(`curl .*`).FindString(printed)
	apptest.Contains(t, string(apptest.Must(exec.Command("sh", "-c", line+" --noproxy '*'").Output())(t)), "HTTP/1.1 200 OK")
}

func TestAStrangerSeesTheProductAndBuys(t *testing.T) {
	t.Parallel()
	taken := apptest.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer taken.Close()
	d, out := startThin(t, flags{Port: uint16(taken.Addr().(*net.TCPAddr).Port)}, "", "2031-05-31 12:00:00")
	apptest.Contains(t, out.String(), "is in use", "100%", d.config.PublicURL.String()+"/admin", "customer@example.com", history.Password, d.mailboxURL)
	runCurlLine(t, out.String())
	apptest.Equal(t, "the months with charges", count(t, d, `SELECT count(DISTINCT date_trunc('month', created_at, 'UTC'))
		FROM ledger_entries WHERE kind = 'charge' AND created_at >= '2031-03-01Z'`), 3)

	newVisitor(t, d).open("/pricing").open("/docs").open("/signup").open("/_farebox/nowhere").sees("Page not found")
	signedIn(t, d, "admin@example.com").open("/admin").sees("Example Rockets").open("/admin/webhooks").sees("crm.example.com").
		open("/admin/codes").sees("WELCOME").open("/admin/nowhere").sees("Page not found")
	customer := signedIn(t, d, "customer@example.com").sees("Example Rockets, on the Pro plan").
		open("/dashboard/team").sees("finance@example.com").open("/dashboard/webhooks").sees("hooks.example.com")

	customer.open("/dashboard/topup").submit("", url.Values{"amount": {"77"}}).pay().open("/dashboard/ledger").sees("+7,700")
	signedIn(t, d, "newcomer@example.com").open("/dashboard/billing/plan?plan=business").submit("/dashboard/billing/plan", url.Values{}).pay().
		open("/dashboard").sees("on the Business plan")

	stranger := newVisitor(t, d).open("/signup").submit("", url.Values{"email": {"stranger@example.com"}})
	apptest.Eventually(t, "the mail has come", func() bool { return strings.Contains(stranger.open(d.mailboxURL).page, "stranger@example.com") })
	mail := regexp.MustCompile(`href="(/\d+)">[^<]*</a><span>stranger@`).FindStringSubmatch(stranger.page)[1]
	link := regexp.MustCompile(`href="([^"]*/join/[^"]*)"`).FindStringSubmatch(stranger.open(mail).page)[1]
	stranger.open(link).submit("", url.Values{"password": {history.Password}}).sees("on the Free plan")
}

func TestEveryPresetGetsAHistoryOnAnAwkwardDate(t *testing.T) {
	t.Parallel()
	dates := []string{"2032-02-29 23:59:58", "2031-01-01 00:00:01", "2031-03-01 00:50:00", "2031-04-30 23:00:00", "2031-08-02 03:00:00"}
	for i, preset := range catalog.PresetNames() {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			d, out := startThin(t, flags{Preset: preset}, pgtest.URL(t), dates[i%len(dates)])
			runCurlLine(t, out.String())
			if answered := count(t, d, "SELECT count(*) FROM request_log WHERE status = 200"); answered < 50 {
				t.Errorf("only %d calls were answered", answered)
			}
			apptest.Equal(t, "the calls that could not be priced", count(t, d, "SELECT count(*) FROM request_log WHERE detail LIKE '%"+models.UnreadPrice+"%'"), 0)
		})
	}
}

func TestAnUnknownPresetNamesTheKnownOnes(t *testing.T) {
	err := run(t.Context(), flags{Preset: "prepayed"}, new(apptest.Output))
	apptest.Contains(t, fmt.Sprint(err), append(catalog.PresetNames(), `no preset "prepayed"`)...)
}
