package apptest

import (
	"bufio"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

// Client calls a node, in this process or another. It follows no redirect and decodes no body.
type Client struct {
	// URL is the node's address.
	URL  string
	HTTP *http.Client
	t    testing.TB
	// dial is nil for plain HTTP.
	dial func() (net.Conn, error)
}

// NewClient returns a client of the node at url.
func NewClient(t testing.TB, url string) Client {
	transport := &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 256}
	t.Cleanup(transport.CloseIdleConnections)
	return Client{URL: url, t: t, HTTP: &http.Client{
		Transport: transport, Timeout: Patience,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// For returns the client for use in a subtest.
func (c Client) For(t testing.TB) Client {
	c.t = t
	return c
}

// Answer is a whole HTTP answer.
type Answer struct {
	Status  int
	Header  http.Header
	Trailer http.Header
	Body    string
	// Err is set if no answer came, or its body broke off.
	Err error
}

// Code is the code of a problem document, or "".
func (a Answer) Code() string {
	var document struct{ Code string }
	_ = json.Unmarshal([]byte(a.Body), &document) // any other body has no code
	return document.Code
}

// Expect fails the test unless the answer is whole and has the status and the headers,
// given as names and values in turn. An empty value means that the header is absent.
func (a Answer) Expect(t testing.TB, status int, headers ...string) Answer {
	t.Helper()
	if a.Err != nil || a.Status != status {
		t.Fatalf("got status %d (error %v), want %d; body: %.500s", a.Status, a.Err, status, a.Body)
	}
	for i := 0; i < len(headers); i += 2 {
		Equal(t, headers[i], strings.Join(a.Header.Values(headers[i]), ", "), headers[i+1])
	}
	return a
}

// Request builds a request for a route such as "GET /v1/search", with headers as names and values in turn.
func (c Client) Request(route, body string, headers ...string) *http.Request {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequest(method, c.URL+path, strings.NewReader(body))
	if err != nil {
		panic(err)
	}
	for i := 0; i < len(headers); i += 2 {
		if headers[i] == "Host" {
			request.Host = headers[i+1]
		} else {
			request.Header.Add(headers[i], headers[i+1])
		}
	}
	return request
}

// Send sends a request and reads the answer. It may be used from any goroutine.
func (c Client) Send(request *http.Request) Answer { return readAnswer(c.HTTP.Do(request)) }

// Do is Send for a Request.
func (c Client) Do(route, body string, headers ...string) Answer {
	return c.Send(c.Request(route, body, headers...))
}

// Call is Do with an API key and no body.
func (c Client) Call(key, route string, headers ...string) Answer {
	return c.Do(route, "", append([]string{"Authorization", "Bearer " + key}, headers...)...)
}

// Stream is an answer that is still arriving. It is closed when the test ends.
type Stream struct{ *http.Response }

// Open is Call for an answer that the test reads bit by bit.
func (c Client) Open(key, route string, headers ...string) Stream {
	c.t.Helper()
	response, err := c.HTTP.Do(c.Request(route, "", append([]string{"Authorization", "Bearer " + key}, headers...)...))
	Check(c.t, err)
	c.t.Cleanup(func() { _ = response.Body.Close() })
	return Stream{response}
}

// Dial sends bytes as they are, and leaves the connection open until the test ends.
func (c Client) Dial(text string) net.Conn {
	c.t.Helper()
	if c.dial == nil {
		c.dial = func() (net.Conn, error) { return net.Dial("tcp", strings.TrimPrefix(c.URL, "http://")) }
	}
	conn := Must(c.dial())(c.t)
	c.t.Cleanup(func() { _ = conn.Close() })
	Check(c.t, conn.SetDeadline(time.Now().Add(Patience)))
	Must(io.WriteString(conn, text))(c.t)
	return conn
}

// Raw sends a request line such as "GET /a/../b" and header lines, which Go's client would clean up or refuse.
func (c Client) Raw(line string, headerLines ...string) Answer {
	c.t.Helper()
	lines := append([]string{line + " HTTP/1.1", "Host: farebox.test"}, headerLines...)
	return ReadAnswer(c.Dial(strings.Join(lines, "\r\n") + "\r\n\r\n"))
}

// ReadAnswer reads one answer from a connection.
func ReadAnswer(conn net.Conn) Answer {
	return readAnswer(http.ReadResponse(bufio.NewReader(conn), nil))
}

func readAnswer(response *http.Response, err error) Answer {
	if err != nil {
		return Answer{Err: err}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return Answer{Status: response.StatusCode, Header: response.Header, Trailer: response.Trailer, Body: string(body), Err: err}
}

// AtOnce makes n calls at the same moment, and counts their statuses.
func AtOnce(n int, call func(i int) Answer) map[int]int {
	start, statuses := make(chan struct{}), make(chan int)
	for i := range n {
		go func() {
			<-start
			statuses <- call(i).Status
		}()
	}
	close(start)
	counts := make(map[int]int)
	for range n {
		counts[<-statuses]++
	}
	return counts
}
