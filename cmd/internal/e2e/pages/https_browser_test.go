package pages

import (
	"crypto/sha256"
	"encoding/base64"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/certs"
	"farebox/web/certs/certstest"
)

func TestSigningInOverHTTPSInABrowser(t *testing.T) {
	t.Parallel()
	pair, plain := certstest.NewPair(t, otherHost), apptest.Must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))(t)
	named := func(listener net.Listener) string {
		return strings.Replace(listener.Addr().String(), "127.0.0.1", otherHost, 1)
	}
	node := apptest.Start(t, apptest.Options{Configure: func(config *app.NodeConfig) {
		files := apptest.Must(certs.OpenFiles(pair.CertFile, pair.KeyFile, slog.New(slog.DiscardHandler)))(t)
		config.HTTPS, config.PublicURL = app.HTTPS{Files: files, PlainListener: plain}, &url.URL{Scheme: "https", Host: named(config.Listener)}
	}})
	pin := sha256.Sum256(pair.Leaf.RawSubjectPublicKeyInfo)
	b := newBrowser(t, node, otherHost, chromedp.Flag("ignore-certificate-errors-spki-list", base64.StdEncoding.EncodeToString(pin[:])))

	b.base = "http://" + named(plain)
	b.open(http.StatusOK, firstLink(t, node))
	b.base = node.PublicURL.String()
	b.submit(http.StatusOK, "email", adminEmail, "password", password)
	apptest.Equal(t, "the page", evaluate[string](b, "location.href"), b.base+"/dashboard")

	b.load(http.StatusOK, chromedp.Submit(chromedp.CSS(`form[action="`+signOut+`"]`)))
	b.open(http.StatusOK, keysPage)
	apptest.Equal(t, "the page when signed out", evaluate[string](b, "location.pathname"), "/login")
	b.submit(http.StatusOK, "email", adminEmail, "password", password)
	b.open(http.StatusOK, "/admin")
	apptest.Equal(t, "the page when signed in", evaluate[string](b, "location.href"), b.base+"/admin")
}
