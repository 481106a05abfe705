package main

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"testing"

	"farebox/cmd/fareboxdemo/history"
	"farebox/cmd/internal/apptest"
)

var hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]+)" value="([^"]*)"`)

// visitor is a browser without scripts, which checks that every page says that it is a demo.
type visitor struct {
	t      *testing.T
	client *http.Client
	at     *url.URL
	page   string
}

func newVisitor(t *testing.T, d *demo) *visitor {
	transport := new(http.Transport)
	t.Cleanup(transport.CloseIdleConnections)
	return &visitor{t: t, at: d.config.PublicURL, client: &http.Client{Transport: transport, Jar: apptest.Must(cookiejar.New(nil))(t), Timeout: apptest.Patience}}
}

func signedIn(t *testing.T, d *demo, email string) *visitor {
	return newVisitor(t, d).open("/login").submit("/login", url.Values{"email": {email}, "password": {history.Password}})
}

func (v *visitor) resolve(address string) string {
	return apptest.Must(v.at.Parse(address))(v.t).String()
}

func (v *visitor) open(address string) *visitor {
	v.t.Helper()
	return v.arrive(v.client.Get(v.resolve(address)))
}

// submit sends the fields, with the page's hidden ones.
func (v *visitor) submit(address string, fields url.Values) *visitor {
	v.t.Helper()
	for _, field := range hiddenField.FindAllStringSubmatch(v.page, -1) {
		fields.Set(field[1], html.UnescapeString(field[2]))
	}
	return v.arrive(v.client.PostForm(v.resolve(address), fields))
}

func (v *visitor) arrive(response *http.Response, err error) *visitor {
	v.t.Helper()
	apptest.Check(v.t, err)
	defer response.Body.Close()
	v.at, v.page = response.Request.URL, string(apptest.Must(io.ReadAll(response.Body))(v.t))
	return v.sees(notice)
}

func (v *visitor) sees(parts ...string) *visitor {
	v.t.Helper()
	apptest.Contains(v.t, v.page, parts...)
	return v
}

// pay presses the button on the fake Stripe's page.
func (v *visitor) pay() *visitor {
	v.t.Helper()
	return v.sees("stands in for Stripe").submit("", url.Values{"do": {"pay"}})
}
