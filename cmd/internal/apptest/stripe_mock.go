package apptest

import (
	"context"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"farebox/billing/payments/fakestripe"
)

type stripeRequest struct {
	method, path string
	form         url.Values
}

var (
	objectID = regexp.MustCompile(`/[a-z]+_[^/]*\d[^/]*`)
	keyword  = regexp.MustCompile(`^[a-z_.]+$`)

	// checkedShapes spares a test package from asking about one shape twice.
	checkedShapes sync.Map
)

// shape is a request less its ids, numbers and free text.
func (r stripeRequest) shape() string {
	shape := r.method + " " + objectID.ReplaceAllString(r.path, "/ID")
	for _, name := range slices.Sorted(maps.Keys(r.form)) {
		if shape += " " + name; keyword.MatchString(r.form.Get(name)) && !strings.Contains(name, "metadata") && !strings.Contains(name, "name") {
			shape += "=" + r.form.Get(name)
		}
	}
	return shape
}

func checkShapes(t *testing.T, shapes map[string]stripeRequest) {
	var mock *Client
	for shape, request := range shapes {
		if _, checked := checkedShapes.LoadOrStore(shape, true); checked {
			continue
		}
		if mock == nil {
			var stop func()
			mock, stop = startStripeMock(t)
			defer stop()
		}
		if answer := mock.askStripe(request); answer.Status != http.StatusOK {
			t.Errorf("stripe-mock refuses %s: %s %v", shape, answer.Body, answer.Err)
		}
	}
}

func (c Client) askStripe(request stripeRequest) Answer {
	form := maps.Clone(request.form)
	form.Del("managed_payments[enabled]") // newer than the API version, and so unknown to the mock
	route, body := request.method+" "+request.path, form.Encode()
	if request.method != http.MethodPost {
		route, body = route+"?"+body, ""
	}
	return c.Do(route, body, "Authorization", "Bearer "+StripeKey, "Stripe-Version", fakestripe.APIVersion, "Content-Type", "application/x-www-form-urlencoded")
}

// startStripeMock makes sure that the mock can refuse, before it is believed.
func startStripeMock(t *testing.T) (mock *Client, stop func()) {
	program := strings.TrimSpace(string(Must(exec.Command("go", "tool", "-n", "stripe-mock").Output())(t)))
	folder := Must(os.MkdirTemp("", "mock"))(t) // a test's own is too long a path for a socket
	socket := filepath.Join(folder, "socket")
	command := exec.Command(program, "-http-unix", socket, "-strict-version-check")
	Check(t, command.Start())
	mock = &Client{URL: "http://stripe-mock", t: t, HTTP: &http.Client{Timeout: Patience, Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		},
	}}}
	Eventually(t, "stripe-mock refuses an unknown parameter", func() bool {
		return mock.askStripe(stripeRequest{http.MethodPost, "/v1/customers", url.Values{"no_such": {"thing"}}}).Status == http.StatusBadRequest
	})
	return mock, func() {
		_ = command.Process.Kill()
		_ = command.Wait()
		_ = os.RemoveAll(folder)
	}
}
