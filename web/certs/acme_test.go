package certs

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/acme"

	"farebox/models"
	"farebox/models/postgres/pgtest"
	"farebox/web/certs/pebbletest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const testHost = "example.test"

var testKey, otherKey = models.SecretKey(bytes.Repeat([]byte{1}, 32)), models.SecretKey(bytes.Repeat([]byte{2}, 32))

// site is a database and an authority. Challenges reach a node that orders nothing itself, as they may behind a balancer.
type site struct {
	t      *testing.T
	db     *models.DB
	pebble *pebbletest.Authority
	plain  *httptest.Server
	front  atomic.Pointer[ACME]
	// ahead is how far the nodes' clock is.
	ahead atomic.Int64
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{t: t}
	var err error
	s.db, err = models.NewDB(pgtest.Pool(t), func() time.Time { return time.Now().Add(time.Duration(s.ahead.Load())) })
	check(t, err)
	s.plain = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.front.Load().Challenges(http.NotFoundHandler()).ServeHTTP(w, r)
	}))
	t.Cleanup(s.plain.Close)
	secure, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	server := &http.Server{ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelInfo)}
	t.Cleanup(func() { _ = server.Close() })
	go func() {
		_ = server.Serve(tls.NewListener(secure, &tls.Config{
			GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return s.front.Load().TLSConfig(), nil },
		}))
	}()
	s.pebble = pebbletest.Start(t, s.plain.Listener.Addr().String(), secure.Addr().String())
	s.front.Store(s.node(testKey, true))
	return s
}

func (s *site) node(secret models.SecretKey, answersHTTP bool) *ACME {
	authority := Authority{Directory: s.pebble.Directory, Client: s.pebble.Client, Email: "ops@example.test", Hosts: []string{testHost}, AnswersHTTP: answersHTTP}
	node, err := OpenACME(s.t.Context(), authority, s.db, secret, slog.New(slog.DiscardHandler))
	check(s.t, err)
	return node
}

func (s *site) tend(node *ACME) error { return node.tend(s.t.Context(), node.hosts[0]) }

// wait makes the orders so far that much older.
func (s *site) wait(passed time.Duration) {
	_, err := s.db.Pool.Exec(s.t.Context(), "UPDATE acme_records SET ordered_at = ordered_at - $1::interval", passed)
	check(s.t, err)
}

// served is what the node gives a client, which must be the authority's certificate for the host.
func (s *site) served(node *ACME) *x509.Certificate {
	s.t.Helper()
	pair, err := node.certificate(&tls.ClientHelloInfo{ServerName: testHost})
	check(s.t, err)
	issuer, err := x509.ParseCertificate(pair.Certificate[1])
	check(s.t, err)
	options := x509.VerifyOptions{DNSName: testHost, Roots: s.pebble.Roots, Intermediates: x509.NewCertPool()}
	options.Intermediates.AddCert(issuer)
	_, err = pair.Leaf.Verify(options)
	check(s.t, err)
	return pair.Leaf
}

func (s *site) expectOrders(want int) {
	s.t.Helper()
	if got := s.pebble.Orders(); got != want {
		s.t.Fatalf("got %d orders, want %d", got, want)
	}
}

func TestNodesThatStartAtOnceShareOneCertificate(t *testing.T) {
	s := newSite(t)
	nodes := []*ACME{s.node(testKey, false), s.node(testKey, false), s.node(testKey, false)}
	var tending sync.WaitGroup
	for _, node := range nodes {
		tending.Go(func() {
			if err := s.tend(node); err != nil {
				t.Error(err)
			}
		})
	}
	tending.Wait()
	s.wait(maxWait)
	restarted := s.served(s.node(testKey, false))
	for _, node := range nodes {
		if check(t, s.tend(node)); !s.served(node).Equal(restarted) {
			t.Error("the nodes serve different certificates")
		}
	}
	s.expectOrders(1)
}

func TestARenewalComesAtTwoThirdsAndReachesTheOtherNode(t *testing.T) {
	s := newSite(t)
	node := s.node(testKey, true)
	check(t, s.tend(node))
	first, other := s.served(node), s.node(testKey, true)
	s.wait(maxWait)
	s.ahead.Store(int64(59 * 24 * time.Hour))
	check(t, s.tend(node))
	s.expectOrders(1)

	s.ahead.Store(int64(61 * 24 * time.Hour))
	check(t, s.tend(node))
	check(t, s.tend(other))
	s.expectOrders(2)
	if s.served(node).Equal(first) || !s.served(other).Equal(s.served(node)) {
		t.Error("both nodes should serve the new certificate")
	}
}

func TestAFailedRenewalSaysWhyKeepsTheCertificateAndTriesTheOtherPortLater(t *testing.T) {
	s := newSite(t)
	node := s.node(testKey, true)
	check(t, s.tend(node))
	first := s.served(node)
	s.plain.Close()
	s.wait(maxWait)
	s.ahead.Store(int64(61 * 24 * time.Hour))
	expectError(t, s.tend(node), "http-01 challenge failed", "port 80 to --http-listen", "next order is in 2 minutes")
	check(t, s.tend(node))
	check(t, s.tend(s.node(testKey, true)))
	s.expectOrders(2)
	if !s.served(node).Equal(first) {
		t.Error("the certificate changed")
	}

	s.wait(orderTimeout)
	if check(t, s.tend(node)); s.served(node).Equal(first) {
		t.Error("the certificate was not renewed")
	}
}

func TestRecordsUnderAnotherSecretKeyCountAsAbsent(t *testing.T) {
	s := newSite(t)
	before := s.node(testKey, true)
	check(t, s.tend(before))
	var readable int
	check(t, s.db.Pool.QueryRow(t.Context(), "SELECT count(*) FROM acme_records WHERE position('PRIVATE KEY' IN sealed) > 0").Scan(&readable))
	if readable > 0 {
		t.Error("a key is stored unencrypted")
	}
	s.wait(orderTimeout)

	restored := s.node(otherKey, true)
	s.front.Store(restored)
	_, err := restored.certificate(&tls.ClientHelloInfo{ServerName: testHost})
	expectError(t, err, "no certificate for "+testHost)
	check(t, s.tend(restored))
	if s.served(restored).Equal(s.served(before)) || !s.served(s.node(otherKey, true)).Equal(s.served(restored)) {
		t.Error("a new certificate should be ordered and stored")
	}
}

func TestACallerCausesNoOrderAndFindsNoChallengeOnceItIsOver(t *testing.T) {
	s := newSite(t)
	node := s.node(testKey, false)
	check(t, s.tend(node))
	if pair, err := node.certificate(&tls.ClientHelloInfo{ServerName: "other.test"}); err != nil || !pair.Leaf.Equal(s.served(node)) {
		t.Errorf("an unknown name should get the first host's certificate: %v", err)
	}
	_, err := node.certificate(&tls.ClientHelloInfo{ServerName: testHost, SupportedProtos: []string{acme.ALPNProto}})
	expectError(t, err, "no challenge is open")
	answer := httptest.NewRecorder()
	if node.Challenges(nil).ServeHTTP(answer, httptest.NewRequest(http.MethodGet, challengePath+"token", nil)); answer.Code != http.StatusNotFound {
		t.Errorf("got a %d for a token that is not open", answer.Code)
	}
	s.expectOrders(1)
}

func TestTheWaitAfterAFailureDoublesUpToAnHour(t *testing.T) {
	var minutes []float64
	for _, failures := range []int{1, 2, 3, 4, 5, 6, 1000} {
		minutes = append(minutes, waitAfter(failures).Minutes())
	}
	if want := []float64{2, 4, 8, 16, 32, 60, 60}; !slices.Equal(minutes, want) {
		t.Errorf("got %v, want %v", minutes, want)
	}
}
