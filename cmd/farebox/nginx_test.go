package main

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/models/redislink/redistest"
)

const nginxConfig = `daemon off; master_process off; pid nginx.pid; error_log stderr error;
events {}
http {
	access_log access.log;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	%s
}`

// fixedAddress stays free while its server is down.
func fixedAddress(t *testing.T) string { return fmt.Sprint("127.0.0.1:", redistest.FreePort(t)) }

// startNginx runs nginx with those settings until the test ends, and returns a client once it listens at the address.
func startNginx(t *testing.T, address, settings string) apptest.Client {
	t.Helper()
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // not on an ordinary user's PATH
	}
	dir := pgtest.TempDir(t)
	apptest.Check(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), fmt.Appendf(nil, nginxConfig, settings), 0o644))
	nginx := exec.Command(program, "-p", dir, "-c", "nginx.conf")
	nginx.Stderr = t.Output()
	if err := nginx.Start(); err != nil {
		t.Fatalf("this test needs nginx, which `make test` installs: %v", err)
	}
	t.Cleanup(func() {
		// With no master process, nginx can sleep through a SIGTERM that comes as it goes idle.
		apptest.Check(t, nginx.Process.Kill())
		_ = nginx.Wait() // it reports the kill
	})
	client := apptest.NewClient(t, "http://"+address)
	apptest.Eventually(t, "nginx answers", func() bool { return client.Do("GET /healthz", "").Err == nil })
	return client
}

// servePage serves /pages/index.html until the test ends, and returns its URL.
func servePage(t *testing.T) string {
	t.Helper()
	address, dir := fixedAddress(t), pgtest.TempDir(t)
	apptest.Check(t, os.WriteFile(filepath.Join(dir, "index.html"), []byte("<h1>Hello</h1>"), 0o644))
	return startNginx(t, address, fmt.Sprintf("server { listen %s; location /pages/ { alias %s/; } }", address, dir)).URL
}

func TestTheReadmesCatalogMetersNginxAndSurvivesAKill(t *testing.T) {
	t.Parallel()
	shell := farebox.OnDataDir(t, pgtest.TempDir(t))
	catalog := find(t, "(?s)```yaml\n(.*?)```", string(apptest.Must(os.ReadFile("../../README.md"))(t)))
	flags := []string{"--catalog", shell.Write(catalogFile, catalog), "--upstream", servePage(t)}
	node := shell.Serve(flags...)
	customer := node.NewCustomer("")
	const page = "GET /pages/index.html"

	node.Call(customer.Key, "GET /pages/absent.html").Expect(t, http.StatusNotFound, "X-Credits-Used", "0")
	for remaining := 98; remaining >= 0; remaining -= 2 {
		answer := node.Call(customer.Key, page).Expect(t, http.StatusOK, "X-Credits-Remaining", fmt.Sprint(remaining))
		apptest.Equal(t, "the page", answer.Body, "<h1>Hello</h1>")
	}
	node.Call(customer.Key, page).Expect(t, http.StatusPaymentRequired)
	node.Adjust(customer.ID, 5)
	node.Call(customer.Key, page).Expect(t, http.StatusOK, "X-Credits-Remaining", "3")

	node.Kill()
	apptest.Equal(t, "credits after a kill", shell.Serve(flags...).Account(customer.ID).Credits, apptest.Credits{Remaining: 3, Used: 102, Limit: 100})
	shell.Run(0, "audit")
}
