package main

import (
	"context"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/web/certs/certstest"
)

// caddyOptions keep Caddy from ordering certificates, and from any port but the test's.
const caddyOptions = "{\nadmin off\nauto_https off\n}\n"

// fromManual is a page's first block in that language, with the test's values for the manual's, given in turn.
func fromManual(t *testing.T, page, language string, values ...string) string {
	t.Helper()
	block := find(t, "(?s)```"+language+"\n(.*?)```", string(apptest.Must(os.ReadFile("../../docs/"+page))(t)))
	for i := 0; i < len(values); i += 2 {
		if !strings.Contains(block, values[i]) {
			t.Fatalf("%s no longer has %q", page, values[i])
		}
	}
	return strings.NewReplacer(values...).Replace(block)
}

// manualsNginx runs the manual's configuration for one node or for two, and returns a client of https://example.test.
func manualsNginx(t *testing.T, nodes ...string) apptest.Client {
	t.Helper()
	pair, secure, plain := certstest.NewPair(t, "example.test"), fixedAddress(t), fixedAddress(t)
	settings := fromManual(t, "https.md", "nginx", "127.0.0.1:8080", nodes[0], "listen 443", "listen "+secure, "listen 80", "listen "+plain,
		"example.com", "example.test", "/etc/ssl/fullchain.pem", pair.CertFile, "/etc/ssl/privkey.pem", pair.KeyFile)
	if len(nodes) > 1 {
		_, servers, _ := strings.Cut(settings, "\n}\n")
		settings = fromManual(t, "scaling.md", "nginx", "10.0.0.1:8080", nodes[0], "10.0.0.2:8080", nodes[1]) + servers
	}
	startNginx(t, plain, settings).Do("GET /a?b", "", "Host", "example.test").Expect(t, http.StatusMovedPermanently, "Location", "https://example.test/a?b")
	return apptest.NewClient(t, "http://"+secure).OverTLS("example.test", pair.Roots)
}

// manualsCaddy does the same for Caddy, with a certificate from files.
func manualsCaddy(t *testing.T, nodes ...string) apptest.Client {
	t.Helper()
	pair, address, dir := certstest.NewPair(t, "example.test"), fixedAddress(t), t.TempDir()
	site := "https://example.test" + find(t, `:\d+$`, address) + " {\nbind 127.0.0.1\ntls " + pair.CertFile + " " + pair.KeyFile
	settings := fromManual(t, "https.md", "caddyfile", "127.0.0.1:8080", nodes[0], "example.com {", site)
	apptest.Check(t, os.WriteFile(filepath.Join(dir, "Caddyfile"), []byte(caddyOptions+settings), 0o644))
	caddy, log := exec.Command("caddy", "run"), new(apptest.Output)
	caddy.Dir, caddy.Env, caddy.Stderr = dir, []string{"HOME=" + dir}, log
	if err := caddy.Start(); err != nil {
		t.Fatalf("this test needs Caddy, which `make test` installs: %v", err)
	}
	t.Cleanup(func() {
		apptest.Check(t, caddy.Process.Kill())
		if _ = caddy.Wait(); t.Failed() { // it reports the kill
			t.Log(log)
		}
	})
	client := apptest.NewClient(t, "http://"+address).OverTLS("example.test", pair.Roots)
	apptest.Eventually(t, "Caddy answers", func() bool { return client.Do("GET /healthz", "").Err == nil })
	return client
}

// callFrom moves a client's new connections to another address of loopback than the proxy's.
func callFrom(client apptest.Client, ip string) {
	front := client.Dial("")
	transport, dialer := client.HTTP.Transport.(*http.Transport), net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(ip)}}
	transport.DialContext = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return dialer.DialContext(ctx, network, front.RemoteAddr().String())
	}
	transport.CloseIdleConnections()
}

func TestTheManualsProxies(t *testing.T) {
	t.Parallel()
	for name, proxy := range map[string]struct {
		start   func(*testing.T, ...string) apptest.Client
		trailer string
	}{"nginx": {manualsNginx, ""}, "Caddy": {manualsCaddy, "2"}} {
		t.Run(name, func(t *testing.T) {
			shell := newShell(t)
			api, release := streamingUpstream(t)
			catalog := shell.Write("a.yaml", priced(10, 2)+"  small: {match: /small, cost: 2, max_body: 1KB}\n")
			node := shell.Serve("--public-url", "https://example.test", "--trusted-proxies", "127.0.0.1", "--catalog", catalog, "--upstream", api)
			client := proxy.start(t, strings.TrimPrefix(node.URL, "http://"))
			apptest.Equal(t, "the stream's trailer", expectHTTPSService(t, client, release).Get("X-Credits-Used"), proxy.trailer)

			customer := client.NewCustomer("")
			refused := client.Do("POST /small", strings.Repeat("x", 2000), "X-Api-Key", customer.Key).Expect(t, http.StatusRequestEntityTooLarge)
			apptest.Equal(t, "code", refused.Code(), "body_too_large")
			if runtime.GOOS != "linux" {
				t.Skip("only on Linux can a caller come from 127.0.0.2")
			}
			callFrom(client, "127.0.0.2")
			client.Call(customer.Key, "GET /", "X-Forwarded-For", "192.0.2.7").Expect(t, http.StatusOK)
			apptest.Equal(t, "the caller", client.Log(customer.ID, 2)[0].IP, "127.0.0.2")
		})
	}
}
