package main

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/models/redislink/redistest"
)

func TestABadStartSaysWhy(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	running := shell.Serve()
	taken := strings.TrimPrefix(running.URL, "http://")
	for _, start := range []struct {
		variable, flag string
		code           int
		says           string
	}{
		{"FAREBOX_SECRET_KEY=", "", 1, "openssl rand -hex 32"},
		{"FAREBOX_SECRET_KEY=abcd", "", 1, "64 hex digits"},
		{"FAREBOX_SECRET_KEY=" + strings.Repeat("ab", 32), "", 1, "not the one that this database was set up with"},
		{"", "--listen=" + taken, 1, taken + " is in use"},
		{"", "--listen=8080", 1, "--listen needs an address"},
		{"", "--listen=", 1, "--listen needs an address"},
		{"", "--upstream=" + running.URL, 1, "--upstream needs a catalog"},
		{"", "--public-url=example.com/path", 1, "--public-url must be"},
		{"", "--trusted-proxies=nonsense", 1, "--trusted-proxies"},
		{"", "--log-retention-days=0", 1, "at least 1"},
		{"", "--shutdown-timeout=-1s", 1, "cannot be negative"},
		{"", "--shutdown-delay=1h", 1, "from 0 to --shutdown-timeout"},
		{"", "--max-calls=0", 1, "at least 1"},
		{"FAREBOX_LOG_FORMAT=xml", "", 2, "--log-format"},
		{"", "--colour", 2, "unknown flag --colour\nRun `farebox serve --help`"},
	} {
		printed := shell.With(strings.Fields(start.variable)...).Run(start.code, strings.Fields("serve "+start.flag)...)
		apptest.Contains(t, printed, start.says)
		lacks(t, printed, apptest.SecretKey, strings.Repeat("ab", 32))
	}
}

func TestAnUnusableDataDirectoryNamesBothWaysOut(t *testing.T) {
	t.Parallel()
	shell := farebox.OnDataDir(t, "")
	underAFile := filepath.Join(shell.Write("file", ""), "data")
	apptest.Contains(t, shell.Run(1, "serve", "--data-dir", underAFile), "cannot use the data directory", "--data-dir", "--database-url")
}

func TestTheWelcomeSaysWhetherRedisAnswered(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	apptest.Contains(t, shell.Serve("--redis-url", "redis://"+fixedAddress(t)).Stdout.String(), "until Redis can be used")
	apptest.Contains(t, shell.Serve("--redis-url", redistest.Start(t).URL).Stdout.String(), "shared through Redis")
}

func TestHelpIsACommandToo(t *testing.T) {
	t.Parallel()
	shell := farebox.OnDataDir(t, t.TempDir())
	apptest.Equal(t, "help", shell.Run(0, "help"), shell.Run(0, "--help"))
	apptest.Contains(t, shell.Run(0, "help", "catalog", "apply"), "Usage: farebox catalog apply")
	apptest.Contains(t, shell.Run(2, "start"), "Run `farebox --help`")
}

func TestANewerSchemaIsRefused(t *testing.T) {
	t.Parallel()
	database := pgtest.URL(t)
	execute(t, database, "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)")
	for _, command := range []string{"serve", "audit"} {
		apptest.Contains(t, farebox.OnDatabase(t, database).Run(1, command), "version 9999", "run a newer farebox")
	}
}

func TestEveryFlagHasAVariable(t *testing.T) {
	t.Parallel()
	for _, command := range newParser().Model.Leaves(false) {
		for _, flag := range command.Flags {
			apptest.Equal(t, flag.Name, flag.Envs, []string{"FAREBOX_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))})
		}
	}
}

func TestVariablesConfigureANodeAndFlagsWin(t *testing.T) {
	t.Parallel()
	shell, api := newShell(t), newUpstream(t)
	unused := filepath.Join(shell.Dir, "unused")
	node := shell.With(
		"FAREBOX_CATALOG="+shell.Write("a.yaml", priced(10, 2)), "FAREBOX_UPSTREAM="+api.url, "FAREBOX_DATA_DIR="+unused,
		"FAREBOX_PUBLIC_URL=https://loses.test", "FAREBOX_API_HOST=api.test", "FAREBOX_TRUSTED_PROXIES=10.0.0.0/8,127.0.0.1/32",
		"FAREBOX_LOG_FORMAT=json", "FAREBOX_LOG_LEVEL=debug", "FAREBOX_SHUTDOWN_TIMEOUT=", "FAREBOX_LOG_RETENTION_DAYS=",
	).Serve("--public-url", "https://wins.test")
	apptest.Contains(t, node.Stdout.String(), "https://wins.test/_farebox/invitations/", "https://api.test")

	customer := node.NewCustomer("")
	answer := node.Call(customer.Key, "GET /", "Host", "api.test", "X-Forwarded-For", "192.0.2.7").Expect(t, http.StatusOK, "X-Credits-Used", "2")
	apptest.Equal(t, "the body", answer.Body, "answer")
	apptest.Equal(t, "the caller", node.Log(customer.ID, 1)[0].IP, "192.0.2.7")
	node.Stop()
	apptest.Contains(t, node.Stderr.String(), `"level":"DEBUG"`, "the data directory is not used")
	for line := range strings.Lines(node.Stderr.String()) {
		apptest.Equal(t, line+" is JSON", json.Valid([]byte(line)), true)
	}
}

func TestOnlyReadinessFollowsTheDatabase(t *testing.T) {
	t.Parallel()
	proxy := pgtest.NewProxy(t, pgtest.URL(t))
	node := farebox.OnDatabase(t, proxy.URL()).Serve()
	node.Do("GET /readyz", "").Expect(t, http.StatusOK)
	proxy.Cut()
	node.Do("GET /readyz", "").Expect(t, http.StatusServiceUnavailable)
	node.Do("GET /healthz", "").Expect(t, http.StatusOK)
	refused := node.Admin("GET /accounts", "").Expect(t, http.StatusServiceUnavailable, "Retry-After", "1")
	apptest.Eventually(t, "the failure is logged with its id", func() bool {
		return strings.Contains(node.Stderr.String(), "request_id="+refused.Header.Get("X-Request-Id"))
	})
	proxy.Restore()
	apptest.Eventually(t, "the node is ready again", func() bool { return node.Do("GET /readyz", "").Status == http.StatusOK })
	proxy.Cut()
	node.Stop()
}

func TestLogsCarryTheRequestIDAndNoSecret(t *testing.T) {
	t.Parallel()
	database := apptest.Must(url.Parse(pgtest.URL(t)))(t)
	database.User = url.UserPassword(database.User.Username(), "database-password")
	node := farebox.OnDatabase(t, database.String()).Serve("--log-level", "debug")
	key, link := find(t, keyPattern, node.Stdout.String()), find(t, linkPattern, node.Stdout.String())
	acceptInvitation(t, node, link)
	made := node.NewCustomer("").Key
	id := node.Call(key, "GET /v1/search?q=snowman&key="+key).Expect(t, http.StatusOK).Header.Get("X-Request-Id")
	node.Call(made, "GET /v1/characters/"+made)
	node.Call(apptest.AdminToken, "GET /v1/search").Expect(t, http.StatusUnauthorized)
	node.Stop()

	apptest.Contains(t, node.Stderr.String(), "request_id="+id)
	lacks(t, node.Stderr.String(), key, filepath.Base(link))
	lacks(t, node.Stderr.String()+node.Stdout.String(), made, password, apptest.AdminToken, apptest.SecretKey, "database-password")
}

func TestOnlyATestClockBuildReadsTheClockVariable(t *testing.T) {
	t.Parallel()
	resetOf := func(node *apptest.Process, key string) time.Time {
		header := node.Call(key, "GET /").Expect(t, http.StatusOK, "X-Credits-Remaining", "8").Header
		return apptest.Must(time.Parse(time.RFC3339, header.Get("X-Credits-Reset")))(t)
	}
	plain := newShell(t).With("FAREBOX_CLOCK=2090-01-31T23:00:00Z")
	node := plain.Serve("--catalog", plain.Write("a.yaml", priced(10, 2)))
	apptest.Equal(t, "the month ends within 32 days", time.Until(resetOf(node, node.NewCustomer("").Key)) < 32*24*time.Hour, true)

	shell := fareboxTestClock.OnDatabase(t, pgtest.URL(t))
	apptest.Contains(t, shell.With("FAREBOX_CLOCK=tomorrow").Run(1, "serve"), "FAREBOX_CLOCK must be a time")
	node = shell.With("FAREBOX_CLOCK=2090-01-31T23:00:00Z").Serve("--catalog", shell.Write("a.yaml", priced(10, 2)))
	customer := node.NewCustomer("")
	apptest.Equal(t, "January's end", resetOf(node, customer.Key).Format(time.DateOnly), "2090-02-01")
	node.Stop()

	node = shell.With("FAREBOX_CLOCK=2090-01-31T23:59:58Z").Serve()
	apptest.Eventually(t, "February is opened", func() bool { return len(node.Entries(customer.ID, "grant")) == 2 })
	apptest.Equal(t, "February's end", resetOf(node, customer.Key).Format(time.DateOnly), "2090-03-01")
	apptest.Equal(t, "what expired", node.Entries(customer.ID, "expiry")[0].Credits, -8)
	shell.Run(0, "audit")
}

func TestAuditNamesADamagedAccount(t *testing.T) {
	t.Parallel()
	database := pgtest.URL(t)
	shell := farebox.OnDatabase(t, database)
	node := shell.Serve("--catalog", shell.Write("a.yaml", priced(10, 2)))
	damaged, sound := node.NewCustomer(""), node.NewCustomer("")
	node.Call(damaged.Key, "GET /").Expect(t, http.StatusOK)
	shell.Run(0, "audit")
	execute(t, database, "UPDATE books SET front_remaining = front_remaining + 5 WHERE used > 0")
	report := shell.Run(1, "audit")
	apptest.Contains(t, report, damaged.ID, "off in 1 account")
	lacks(t, report, sound.ID)
}

func TestAuditDoesNotPassOrSetUpAPlaceWithNoData(t *testing.T) {
	t.Parallel()
	absent := filepath.Join(t.TempDir(), "mistyped")
	for _, shell := range []apptest.Shell{farebox.OnDataDir(t, absent), farebox.OnDatabase(t, pgtest.EmptyURL(t))} {
		apptest.Contains(t, shell.Run(1, "audit"), "holds no Farebox data")
		apptest.Contains(t, shell.Run(1, "admin", "invite", "ada@example.com"), "holds no Farebox data")
	}
	_, err := os.Stat(absent)
	apptest.Equal(t, "the directory is still absent", os.IsNotExist(err), true)
}
