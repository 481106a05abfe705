package main

import (
	"archive/zip"
	"encoding/hex"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func unpacked(t *testing.T, path string) string {
	archive := apptest.Must(zip.OpenReader(path))(t)
	defer archive.Close()
	var all strings.Builder
	for _, entry := range archive.File {
		apptest.Must(io.Copy(&all, apptest.Must(entry.Open())(t)))(t)
	}
	return all.String()
}

func TestABackupUnderLoadMovesAnInstallationOffTheEmbeddedServerAndBack(t *testing.T) {
	t.Parallel()
	dataDir, file := filepath.Join(pgtest.TempDir(t), "data"), filepath.Join(t.TempDir(), "farebox.backup")
	embedded := farebox.OnDataDir(t, dataDir)
	node := embedded.Serve("--catalog", embedded.Write("a.yaml", priced(1_000_000, 2)))
	customer, quiet := node.NewCustomer(""), node.NewCustomer("")
	before := node.Call(customer.Key, "GET /", "Idempotency-Key", "first").Expect(t, http.StatusOK)
	node.Adjust(quiet.ID, 7)
	load := apptest.StartLoad(t, 8, time.Millisecond, func(int) apptest.Answer { return node.Call(customer.Key, "GET /") })
	load.Await(100)
	apptest.Contains(t, embedded.Run(0, "backup", file), "Wrote "+file, "does not hold the secret key", filepath.Join(dataDir, "secret.key"))
	load.Await(20)
	load.Stop()
	ledger := node.Entries(customer.ID, "")
	node.Stop()

	key := strings.TrimSpace(string(apptest.Must(os.ReadFile(filepath.Join(dataDir, "secret.key")))(t)))
	apptest.Equal(t, "the file's mode", apptest.Must(os.Stat(file))(t).Mode(), fs.FileMode(0o600))
	content := unpacked(t, file)
	apptest.Equal(t, "the account is in it", strings.Contains(content, "Acme"), true)
	for _, secret := range []string{key, hex.EncodeToString([]byte(key)), customer.Key, apptest.AdminToken} {
		apptest.Equal(t, "a secret is in it", strings.Contains(content, secret), false)
	}

	external := farebox.OnDatabase(t, pgtest.PgBouncer(t, pgtest.EmptyURL(t))).With("FAREBOX_SECRET_KEY=" + key)
	said := external.Run(0, "restore", file)
	apptest.Contains(t, said, "Restored ", "The books balance. Checked 2 accounts")
	lacks(t, said, "secret key", "Stripe")
	node = external.Serve()
	restored := node.Entries(customer.ID, "")
	if len(restored) < 100 || !slices.Equal(restored, ledger[len(ledger)-len(restored):]) {
		t.Fatalf("the %d restored entries are not the first of the %d", len(restored), len(ledger))
	}
	node.Call(customer.Key, "GET /", "Idempotency-Key", "first").Expect(t, http.StatusOK, "Idempotent-Replayed", "true")
	node.Refund(customer.ID, before.Header.Get("X-Request-Id")).Expect(t, http.StatusCreated)
	node.Call(quiet.Key, "GET /").Expect(t, http.StatusOK, "X-Credits-Remaining", "1000005")

	apptest.Contains(t, external.Run(0, "backup", file), "Keep a copy of FAREBOX_SECRET_KEY")
	newDir := filepath.Join(pgtest.TempDir(t), "data")
	again := farebox.OnDataDir(t, newDir).With("FAREBOX_SECRET_KEY=" + key)
	apptest.Contains(t, again.Run(0, "restore", file), "The books balance.")
	again.Serve().Call(quiet.Key, "GET /").Expect(t, http.StatusOK, "X-Credits-Remaining", "1000003")
	apptest.Check(t, os.WriteFile(filepath.Join(newDir, "secret.key"), []byte(strings.Repeat("ab", 32)), 0o600))
	apptest.Contains(t, again.Run(0, "backup", file), "Keep a copy of FAREBOX_SECRET_KEY")
}

func TestBackupAndRestoreRefuseWhatWouldLoseSomething(t *testing.T) {
	t.Parallel()
	shell := newShell(t)
	catalog, file := shell.Write("a.yaml", priced(10, 2)), filepath.Join(shell.Dir, "farebox.backup")
	shell.Run(0, "catalog", "apply", catalog)
	apptest.Contains(t, shell.Run(1, "backup", catalog), "is not a Farebox backup, so it is not replaced")
	apptest.Contains(t, shell.Run(1, "backup", "."), "is a folder")
	apptest.Contains(t, shell.Run(1, "backup", "nowhere/farebox.backup"), "the folder nowhere does not exist")
	apptest.Contains(t, farebox.OnDatabase(t, pgtest.EmptyURL(t)).Run(1, "backup", file), "holds no Farebox data")
	shell.Run(0, "backup", file)
	apptest.Contains(t, shell.Run(1, "restore", file), "is not empty", "Nothing was changed")

	whole, dataDir := string(apptest.Must(os.ReadFile(file))(t)), filepath.Join(pgtest.TempDir(t), "data")
	fresh := farebox.OnDataDir(t, dataDir)
	apptest.Contains(t, fresh.Run(1, "restore", fresh.Write("cut", whole[:len(whole)/2])), "is cut short")
	apptest.Contains(t, fresh.Run(1, "restore", fresh.Write("damaged", strings.Replace(whole, "settings", "sittings", 1))), "checksum does not match")
	apptest.Contains(t, fresh.Run(1, "restore", "missing"), "cannot read missing")
	if _, err := os.Stat(dataDir); err == nil {
		t.Error("a refused restore made the data directory")
	}
}

func TestARestoreWithoutTheSecretKeySaysWhatToSetUpAgain(t *testing.T) {
	t.Parallel()
	type endpoint struct {
		ID, Secret  string
		Enabled     bool
		DisabledFor string `json:"disabled_for"`
	}
	shell := newShell(t).With("FAREBOX_WEBHOOK_ALLOW=127.0.0.1")
	node, file := shell.Serve("--catalog", shell.Write("a.yaml", priced(10, 2))), filepath.Join(shell.Dir, "farebox.backup")
	customer, receiver := node.NewCustomer(""), newUpstream(t)
	made := apptest.Decode[endpoint](t, node.Admin("POST /webhooks", `{"url": "`+receiver.url+`"}`).Expect(t, http.StatusCreated))
	node.Call(customer.Key, "GET /").Expect(t, http.StatusOK)
	shell.Run(0, "backup", file)
	node.Stop()
	now := func(node *apptest.Process) endpoint {
		node.Call(customer.Key, "GET /").Expect(t, http.StatusOK, "X-Credits-Remaining", "6")
		return apptest.Decode[endpoint](t, node.Admin("GET /webhooks/"+made.ID+"/secret", "").Expect(t, http.StatusOK))
	}

	found := farebox.OnDatabase(t, pgtest.EmptyURL(t))
	apptest.Contains(t, found.Without("FAREBOX_SECRET_KEY").Run(0, "restore", file), "secret key is not here", "nothing is lost", "Webhooks: 1 endpoint.", "The books balance.")
	apptest.Equal(t, "the endpoint once the key is found", now(found.Serve()), made)
	other := "FAREBOX_SECRET_KEY=" + strings.Repeat("ab", 32)
	apptest.Contains(t, found.With(other).Run(1, "serve"), "is not the one that this database was set up with")

	lost := farebox.OnDatabase(t, pgtest.EmptyURL(t)).With(other)
	apptest.Contains(t, lost.Run(0, "restore", file), "secret key is not here")
	replaced := now(lost.Serve())
	if replaced.Enabled || replaced.DisabledFor != "secret_lost" || replaced.Secret == made.Secret || replaced.Secret == "" {
		t.Errorf("with a new key, the endpoint is %+v", replaced)
	}
}

func TestAnInterruptedBackupOrRestoreSaysSoAndCanBeRunAgain(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "farebox.backup")
	for _, step := range []struct{ command, says string }{{"backup", "was not written"}, {"restore", "nothing was restored"}} {
		url := pgtest.URL(t)
		shell, conn := farebox.OnDatabase(t, url), apptest.Must(pgx.Connect(t.Context(), url))(t)
		apptest.Must(conn.Exec(t.Context(), "BEGIN; LOCK TABLE deliveries"))(t)
		process := shell.Launch(step.command, file)
		apptest.Eventually(t, step.command+" waits for the table", func() (waits bool) {
			apptest.Check(t, conn.QueryRow(t.Context(), `SELECT EXISTS (SELECT FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid)))`).Scan(&waits))
			return waits
		})
		process.Signal(syscall.SIGINT)
		process.Wait(1)
		apptest.Contains(t, process.Stderr.String(), step.says+": the command was interrupted")
		apptest.Check(t, conn.Close(t.Context()))
		shell.Run(0, "audit")
		shell.Run(0, step.command, file)
	}
}
