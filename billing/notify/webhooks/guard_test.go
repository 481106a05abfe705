package webhooks

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"farebox/models"
)

// No test here sends a packet to an address that it names: the guard's dialer leads only to the test's own server.
const public4, public6 = "11.22.33.44", "2a00:1:2::3"

func networks(texts ...string) (parsed []netip.Prefix) {
	for _, text := range texts {
		parsed = append(parsed, netip.MustParsePrefix(text))
	}
	return parsed
}

func expectPermits(t *testing.T, guard Guard, want bool, addresses string) {
	t.Helper()
	for text := range strings.FieldsSeq(addresses) {
		if got := guard.permits(netip.MustParseAddr(text)); got != want {
			t.Errorf("permits(%s) = %t", text, got)
		}
	}
}

func TestOnlyPublicAddressesArePermitted(t *testing.T) {
	const private4 = `0.0.0.0 0.1.2.3 10.0.0.1 10.255.255.255 100.64.0.1 100.127.255.255 127.0.0.1 127.9.9.9 169.254.0.1 172.16.0.1
		172.31.255.255 192.0.0.8 192.0.2.1 192.88.99.1 192.168.1.1 198.19.0.1 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255`
	for text := range strings.FieldsSeq(private4) {
		four := netip.MustParseAddr(text).As4()
		sixToFour := netip.AddrFrom16([16]byte{0x20, 0x02, four[0], four[1], four[2], four[3], 15: 1})
		for _, form := range []string{"", "::ffff:", "::", "::ffff:0:", "64:ff9b::", "64:ff9b:1::"} {
			expectPermits(t, Guard{}, false, form+text+" "+sixToFour.String())
		}
	}
	expectPermits(t, Guard{}, false, ":: ::1 fc00::1 fd12::1 fe80::1 fec0::1 ff02::1 100::1 2001::1 2001:db8::1 3fff::1 5f00::1 2002:b16:212c::1 "+public6+"%eth0")
	expectPermits(t, Guard{}, true, "9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.254 2001:200::1")
	expectPermits(t, Guard{}, true, public6+" ::ffff:"+public4+" 64:ff9b::"+public4)
}

func TestTheOperatorOpensAndClosesRanges(t *testing.T) {
	guard := Guard{Allow: networks("10.1.0.0/16", "fd00:1::/32", "11.22.33.7/32"), Deny: networks("11.22.33.0/24", "2a00:1::/32")}
	expectPermits(t, guard, true, "10.1.2.3 ::ffff:10.1.2.3 fd00:1::9 11.22.33.7 11.22.34.1")
	expectPermits(t, guard, false, "10.2.0.1 fd00:2::9 127.0.0.1 "+public4+" ::ffff:"+public4+" 64:ff9b::"+public4+" "+public6)
}

func TestAURLThatCouldNeverWorkIsRefusedAtOnce(t *testing.T) {
	for text, words := range map[string]string{
		" https://Hooks.Example.test:8443/a?b=c ": "", "http://" + public4: "", "https://[" + public6 + "]/": "", "https://xn--bcher-kva.test./": "",
		"": "Give a URL", "example.test/a": "must be like", "ftp://example.test": "must be like", "https:///a": "must be like",
		"https://a:b@example.test": "no user name", "https://example.test/#a": "fragment", "https://example.test:0": "port", "https://example.test:65536": "port",
		"https://example.test/a b": "no spaces", "https://bücher.test": "ASCII", "https://example.test/\x00": "ASCII",
		"https://example.test/" + strings.Repeat("a", MaxURLLength): "at most 2,000",
		"http://10.0.0.1": "public address", "http://[::1]:80": "public address", "http://[::ffff:7f00:1]": "public address", "http://[fe80::1%25eth0]": "public address",
		"http://localhost": "public address", "http://a.LOCALHOST.": "public address",
		"http://2130706433": "neither", "http://0x7f.1": "neither", "http://0177.0.0.1": "neither", "http://127.1": "neither", "http://a..test": "neither",
	} {
		var checks models.Checks
		Guard{}.requireURL(&checks, text)
		if err := checks.Err(); (err == nil) != (words == "") || err != nil && !strings.Contains(err.Error(), words) {
			t.Errorf("%.60q: got %v, want %q", text, err, words)
		}
	}
}

// network is a made-up one, in which every name has the same addresses and every address leads to one server.
type network struct {
	transport *http.Transport

	mu        sync.Mutex
	addresses string
	dialled   []string
}

func newNetwork(t *testing.T, server *httptest.Server, unreachable ...string) *network {
	t.Cleanup(server.Close)
	n := &network{addresses: public4}
	n.transport = Guard{
		Resolve: func(_ context.Context, host string) (found []netip.Addr, err error) {
			n.mu.Lock()
			defer n.mu.Unlock()
			for text := range strings.FieldsSeq(n.addresses) {
				found = append(found, netip.MustParseAddr(text))
			}
			if found == nil {
				return nil, &net.DNSError{Name: host, Server: "10.0.0.2:53", IsNotFound: host == "hooks.test"}
			}
			return found, nil
		},
		Dial: func(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
			n.mu.Lock()
			defer n.mu.Unlock()
			if n.dialled = append(n.dialled, address.String()); slices.Contains(unreachable, address.Addr().String()) {
				return nil, &net.OpError{Op: "dial", Err: errors.New("no route from 10.0.0.7")}
			}
			return new(net.Dialer).DialContext(ctx, "tcp", server.Listener.Addr().String())
		},
	}.transport()
	return n
}

// expect makes an attempt while names have those addresses.
func (n *network) expect(t *testing.T, url, addresses string, want models.Attempt, dialled ...string) {
	t.Helper()
	n.mu.Lock()
	n.addresses, n.dialled = addresses, nil
	n.mu.Unlock()
	got := post(t.Context(), n.transport, url, http.Header{}, []byte("{}"))
	n.mu.Lock()
	defer n.mu.Unlock()
	if got != want || !slices.Equal(n.dialled, dialled) {
		t.Errorf("%s at %s: got %+v after dialling %v, want %+v after %v", url, addresses, got, n.dialled, want, dialled)
	}
}

func TestEveryAttemptChecksTheAddressThatItDials(t *testing.T) {
	n := newNetwork(t, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Host) })), "2a00::1", "11.0.0.9")
	const url = "http://hooks.test/a"
	taken, refused := models.Attempt{Status: http.StatusOK, Answer: "hooks.test"}, models.Attempt{Error: "The host has no public address."}
	n.expect(t, url, public4, taken, public4+":80")
	n.expect(t, url, "127.0.0.1", refused) // the name has changed, and no connection was kept
	n.expect(t, url, "::1 ::ffff:10.0.0.1 64:ff9b::10.0.0.1 2002:a00:1::1", refused)
	n.expect(t, url, "10.0.0.1 "+public6+" fd00::1", taken, "["+public6+"]:80")
	n.expect(t, url, "::ffff:"+public4, taken, public4+":80")
	n.expect(t, url, "2a00::1 2a00::2 2a00::3 2a00::4 "+public4, taken, "[2a00::1]:80", public4+":80")
	n.expect(t, "http://10.0.0.1/", public4, refused) // stored while its range was allowed

	// None of these says anything of the operator's network.
	n.expect(t, url, "", refused)
	n.expect(t, "http://broken.test", "", models.Attempt{Error: "The host's name could not be looked up."})
	n.expect(t, url, "11.0.0.9 10.0.0.1", models.Attempt{Error: "No connection could be made."}, "11.0.0.9:80")
}

func TestNoRedirectIsFollowedAndNoProxyUsed(t *testing.T) {
	t.Setenv("HTTP_PROXY", "http://proxy.test:3128")
	n := newNetwork(t, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "http://elsewhere.test:81/")
		w.WriteHeader(http.StatusTemporaryRedirect)
	})))
	n.expect(t, "http://hooks.test", public4, models.Attempt{Status: http.StatusTemporaryRedirect}, public4+":80")
}

func TestTheCertificateIsChecked(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	n, untrusted := newNetwork(t, server), models.Attempt{Error: "The TLS certificate is not trusted, has expired or is for another host."}
	n.expect(t, "https://example.com", public4, untrusted, public4+":443")
	n.transport.TLSClientConfig = server.Client().Transport.(*http.Transport).TLSClientConfig
	n.expect(t, "https://example.com", public4, models.Attempt{Status: http.StatusOK}, public4+":443")
	n.expect(t, "https://hooks.test", public4, untrusted, public4+":443")
}

func TestAnAnswerIsBoundedInSizeAndTime(t *testing.T) {
	n := newNetwork(t, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		switch r.URL.Path {
		case "/endless":
			for err := error(nil); err == nil; {
				_, err = io.WriteString(w, strings.Repeat("a", 4096))
			}
		case "/binary":
			_, _ = io.WriteString(w, "a\x00\xff")
		case "/headers":
			w.Header().Set("X-Large", strings.Repeat("a", maxHeaderBytes))
		case "/upgrade":
			conn, _, _ := http.NewResponseController(w).Hijack()
			defer conn.Close()
			_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: other\r\n\r\n")
			_, _ = io.Copy(io.Discard, conn)
		default:
			<-r.Context().Done()
		}
	})))
	for path, want := range map[string]models.Attempt{
		"/endless": {Status: http.StatusOK, Answer: strings.Repeat("a", maxAnswerBytes)},
		"/binary":  {Status: http.StatusOK, Answer: "a\uFFFD\uFFFD"},
		"/headers": {Error: "The connection broke, or the answer was not HTTP with at most 32 KiB of headers."},
		"/upgrade": {Status: http.StatusSwitchingProtocols},
	} {
		n.expect(t, "http://hooks.test"+path, public4, want, public4+":80")
	}
	soon, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if got := post(soon, n.transport, "http://hooks.test/silent", http.Header{}, nil); got.Error != "No answer came in time." {
		t.Errorf("got %+v", got)
	}
}
