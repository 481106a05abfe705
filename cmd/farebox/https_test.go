package main

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/web/certs/certstest"
	"farebox/web/certs/pebbletest"
)

const hsts = "Strict-Transport-Security"

// certificateOf is what a new connection gets, or nil if the client refuses it.
func certificateOf(client apptest.Client) *x509.Certificate {
	client.HTTP.CloseIdleConnections()
	answer, err := client.HTTP.Do(client.Request("GET /healthz", ""))
	if err != nil {
		return nil
	}
	defer answer.Body.Close()
	return answer.TLS.PeerCertificates[0]
}

// streamingUpstream holds back the end of /stream until release is closed. Elsewhere it says what it got.
func streamingUpstream(t *testing.T) (url string, release chan struct{}) {
	release = make(chan struct{})
	return apptest.ServeUpstream(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/stream" {
			body, _ := io.ReadAll(r.Body) // a short one fails the test
			w.Header().Set("Got", strings.Join([]string{r.Header.Get("X-Forwarded-Proto"), r.Header.Get("X-Forwarded-Host"), r.Header.Get("Upgrade")}, ","))
			_, _ = w.Write(body)
			return
		}
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = io.WriteString(w, "data: one\n\n")
		w.(http.Flusher).Flush()
		select {
		case <-release:
			_, _ = io.WriteString(w, "data: two\n\n")
		case <-r.Context().Done():
		}
	})), release
}

// expectHTTPSService checks pages, a call, a large body and a stream at https://example.test. It returns the stream's trailers.
func expectHTTPSService(t *testing.T, client apptest.Client, release chan struct{}) http.Header {
	t.Helper()
	cookie := client.Do("GET /login", "").Expect(t, http.StatusOK, hsts, "max-age=31536000").Header.Get("Set-Cookie")
	apptest.Contains(t, cookie, "__Host-farebox_", "; Secure")

	customer, large := client.NewCustomer(""), strings.Repeat("x", 3<<20)
	client.Call(customer.Key, "GET /").Expect(t, http.StatusOK, "X-Credits-Used", "2", "Got", "https,example.test,")
	echoed := client.Do("POST /", large, "X-Api-Key", customer.Key).Expect(t, http.StatusOK)
	apptest.Equal(t, "the large body came back", echoed.Body == large, true)

	stream := client.Open(customer.Key, "GET /stream")
	events := bufio.NewReader(stream.Body)
	apptest.Equal(t, "what comes before the upstream has finished", apptest.Must(events.ReadString('\n'))(t), "data: one\n")
	close(release)
	apptest.Equal(t, "the rest", string(apptest.Must(io.ReadAll(events))(t)), "\ndata: two\n\n")
	apptest.Equal(t, "credits", client.Account(customer.ID).Credits, apptest.Credits{Remaining: 4, Used: 6, Limit: 10})
	return stream.Trailer
}

func TestHTTPSFromFilesServesAndTakesARenewal(t *testing.T) {
	t.Parallel()
	shell, pair := newShell(t), certstest.NewPair(t, "example.test")
	api, release := streamingUpstream(t)
	node := shell.Serve("--catalog", shell.Write("a.yaml", priced(10, 2)), "--upstream", api,
		"--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile, "--public-url", "https://example.test")
	client := node.OverTLS("example.test", pair.Roots)
	apptest.Equal(t, "the stream's trailer", expectHTTPSService(t, client, release).Get("X-Credits-Used"), "2")
	client.Call(client.NewCustomer("").Key, "GET /", "Connection", "Upgrade", "Upgrade", "websocket").Expect(t, http.StatusOK, "Got", "https,example.test,")
	apptest.Contains(t, node.Do("GET /healthz", "").Expect(t, http.StatusBadRequest).Body, "Use https://")

	old := node.OverTLS("example.test", pair.Roots)
	config := old.HTTP.Transport.(*http.Transport).TLSClientConfig
	config.MinVersion, config.MaxVersion = tls.VersionTLS10, tls.VersionTLS11
	apptest.Equal(t, "TLS 1.1 is refused", certificateOf(old), nil)

	kept, renewed := client.Dial(""), certstest.NewPair(t, "example.test")
	pair.Replace(t, renewed)
	apptest.Eventually(t, "the renewal is served", func() bool { return certificateOf(node.OverTLS("example.test", renewed.Roots)) != nil })
	apptest.Must(io.WriteString(kept, "GET /healthz HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n"))(t)
	apptest.ReadAnswer(kept).Expect(t, http.StatusOK)
	client.HTTP.CloseIdleConnections()
}

func TestPlainHTTPIsRedirectedUnlessItCarriesAKeyOrABody(t *testing.T) {
	t.Parallel()
	pair, address := certstest.NewPair(t, "api.test", "example.test"), fixedAddress(t)
	node := newShell(t).Serve("--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile, "--http-listen", address, "--api-host", "api.test")
	port := find(t, `:\d+$`, node.URL)
	apptest.Contains(t, node.Stdout.String(), "running at https://example.test"+port, "--cacert '"+pair.CertFile+"'")

	plain := apptest.NewClient(t, "http://"+address)
	plain.Do("GET /a%2Fb?c=d", "", "Host", "other.test").Expect(t, http.StatusPermanentRedirect, "Location", "https://example.test"+port+"/a%2Fb?c=d", hsts, "")
	plain.Do("GET /v1", "", "Host", "api.test").Expect(t, http.StatusPermanentRedirect, "Location", "https://api.test"+port+"/v1")
	apptest.Contains(t, plain.Call(find(t, keyPattern, node.Stdout.String()), "GET /v1/search").Expect(t, http.StatusForbidden).Body, "replace it")
	apptest.Equal(t, "code", plain.Do("POST /login", "password=a").Expect(t, http.StatusForbidden).Code(), "https_required")
}

func TestTwoNodesGetOneCertificateForEachHostByACME(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only on Linux does SSL_CERT_FILE make the binary trust Pebble")
	}
	t.Parallel()
	secure, plain := fixedAddress(t), fixedAddress(t)
	pebble := pebbletest.Start(t, plain, secure)
	api, release := streamingUpstream(t)
	shell := newShell(t).With("SSL_CERT_FILE="+pebble.TrustFile, "FAREBOX_ACME=true", "FAREBOX_ACME_DIRECTORY="+pebble.Directory,
		"FAREBOX_ACME_EMAIL=ops@example.test", "FAREBOX_PUBLIC_URL=https://example.test", "FAREBOX_API_HOST=api.test", "FAREBOX_UPSTREAM="+api)
	shell = shell.With("FAREBOX_CATALOG=" + shell.Write("a.yaml", priced(10, 2)))
	// Pebble reaches only the first. Which challenge it gets depends on which node orders.
	reached, other := shell.Serve("--listen", secure, "--http-listen", plain), shell.Serve()
	for _, host := range []string{"example.test", "api.test"} {
		var first, second *x509.Certificate
		clients := [...]apptest.Client{reached.OverTLS(host, pebble.Roots), other.OverTLS(host, pebble.Roots)}
		apptest.Eventually(t, "both nodes serve "+host, func() bool {
			first, second = certificateOf(clients[0]), certificateOf(clients[1])
			return first != nil && second != nil
		})
		apptest.Equal(t, "they share a certificate", first.Equal(second), true)
	}
	client := other.OverTLS("example.test", pebble.Roots)
	expectHTTPSService(t, client, release)
	apptest.Equal(t, "a new node serves it at once", certificateOf(shell.Serve().OverTLS("example.test", pebble.Roots)), certificateOf(client))
	apptest.Equal(t, "orders", pebble.Orders(), 2)
	lacks(t, reached.Stderr.String()+other.Stderr.String(), "level=ERROR", "PRIVATE KEY")
}

func TestHTTPSFlagsThatCannotWorkSayWhy(t *testing.T) {
	t.Parallel()
	// A start that wrongly got past its flags would find no database, and so order nothing.
	shell := farebox.OnDatabase(t, "postgres://farebox@"+fixedAddress(t)+"/farebox")
	pair, other, address := certstest.NewPair(t, "example.test"), certstest.NewPair(t, "example.test"), fixedAddress(t)
	files := "--tls-cert " + pair.CertFile + " --tls-key " + pair.KeyFile
	acme := "--acme --acme-directory https://" + address
	public := acme + " --public-url https://example.test"
	for flags, says := range map[string]string{
		"--tls-cert a":               "needs --tls-key",
		"--tls-key a":                "needs --tls-cert",
		"--http-listen " + address:   "needs --acme, or --tls-cert",
		"--acme-email a@example.com": "need --acme",

		"--tls-cert " + pair.CertFile + " --tls-key " + other.KeyFile: "not a certificate and its key",
		files + " --listen " + address + " --http-listen " + address:  "need a port each",

		files + " --http-listen 80":                    "--http-listen needs an address",
		files + " --public-url http://example.test":    "must begin with https://",
		files + " " + public:                           "Choose one way",
		acme:                                           "needs an https --public-url",
		acme + " --public-url https://127.0.0.1":       "needs a domain name",
		acme + " --public-url https://bücher.test":     "with xn--",
		public + " --api-host localhost":               "localhost is not one",
		public + " --acme-email ops":                   "must be one address",
		public + " --acme-directory http://" + address: "must be an https URL",
	} {
		apptest.Contains(t, shell.Run(1, strings.Fields("serve "+flags)...), says)
	}
}
