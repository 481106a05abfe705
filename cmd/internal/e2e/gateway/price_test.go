package gateway_test

import (
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"

	"farebox/cmd/internal/apptest"
)

const byAnswer = plans + `
operations:
  search:
    match: GET /search
    reserve: 5
    cost: ceil(len(response.json.results) / 10)
    charge_when: response.status == 200 && len(response.json.results) > 0
  count:
    match: GET /count
    reserve: 3
    cost: response.json.units
`

func results(n, padding int) string {
	return `{"padding": "` + strings.Repeat("x", padding) + `", "results": [` + strings.TrimSuffix(strings.Repeat("{},", n), ",") + `]}`
}

func encoded(coding, text string) string {
	var out strings.Builder
	var writer io.WriteCloser
	switch coding {
	case "gzip":
		writer = gzip.NewWriter(&out)
	case "deflate":
		writer = zlib.NewWriter(&out)
	case "Deflate": // as some servers send it, with no zlib wrapper
		writer, _ = flate.NewWriter(&out, flate.DefaultCompression)
	case "br":
		writer = brotli.NewWriter(&out)
	case "zstd":
		writer, _ = zstd.NewWriter(&out)
	case "gzip, br":
		return encoded("br", encoded("gzip", text))
	default:
		return text
	}
	_, _ = io.WriteString(writer, text) // to memory
	_ = writer.Close()
	return out.String()
}

func search(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	n, _ := strconv.Atoi(query.Get("n"))
	padding, _ := strconv.Atoi(query.Get("padding"))
	if coding := query.Get("coding"); coding != "" {
		w.Header().Set("Content-Encoding", coding)
	}
	http.ServeContent(w, r, "results.json", time.Time{}, strings.NewReader(encoded(query.Get("coding"), results(n, padding))))
}

func TestAPriceDoesNotDependOnHowTheAnswerIsEncoded(t *testing.T) {
	t.Parallel()
	r := start(t, byAnswer, search)
	for _, coding := range []string{"", "gzip", "deflate", "Deflate", "br", "zstd", "gzip, br"} {
		for _, padding := range []int{0, 2 << 20} {
			answer := r.call("GET /search?n=25&padding="+strconv.Itoa(padding)+"&coding="+strings.ReplaceAll(coding, " ", "+")).
				Expect(t, http.StatusOK, "X-Credits-Used", "3", "Content-Encoding", coding)
			if answer.Body != encoded(coding, results(25, padding)) {
				t.Errorf("the body changed under %q", coding)
			}
		}
	}
	r.call("GET /search?n=0&coding=gzip").Expect(t, http.StatusOK, "X-Credits-Used", "0")
}

func TestACallerCannotAskForAnAnswerThatThePriceCannotRead(t *testing.T) {
	t.Parallel()
	r := start(t, byAnswer, search)
	r.call("GET /search?n=25", "Range", "bytes=0-", "Accept-Encoding", "compress, gzip;q=0.5, *").Expect(t, http.StatusOK, "X-Credits-Used", "3")
	apptest.Equal(t, "Accept-Encoding", r.upstream.Last().Header.Get("Accept-Encoding"), "gzip;q=0.5")
}

func TestAPriceThatCannotBeReadChargesTheHoldAndTellsTheOperatorWhy(t *testing.T) {
	t.Parallel()
	r := start(t, byAnswer, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/search" {
			search(w, r)
		} else {
			write(w, r.URL.Query().Get("body"))
		}
	})
	for i, c := range []struct{ uri, cost, why string }{
		{"/count?body=<html>", "3", "JSON"},
		{`/count?body={}`, "3", "could not be read"},
		{`/count?body={"units":-5}`, "3", "negative"},
		{`/count?body={"units":1e30}`, "3", "could not be read"},
		{`/count?body={"units":"many"}`, "3", "could not be read"},
		{"/search?n=25&coding=compress", "5", "Content-Encoding"},
		{"/search?n=25&padding=9000000", "5", "8 MiB"},
		{"/search?n=25&padding=9000000&coding=gzip", "5", "8 MiB"},
	} {
		answer := r.call("GET "+c.uri).Expect(t, http.StatusOK, "X-Credits-Used", c.cost)
		row := r.Log(r.ID, i+1)[0]
		apptest.Equal(t, "credits for "+c.uri, strconv.FormatInt(row.Credits, 10), c.cost)
		apptest.Contains(t, row.Detail, c.why)
		apptest.Contains(t, r.Logs.String(), `hold was charged" request_id=`+answer.Header.Get("X-Request-Id"))
	}
}

func TestACostAboveTheBalanceTakesWhatThereIs(t *testing.T) {
	t.Parallel()
	r := start(t, byAnswer, func(w http.ResponseWriter, _ *http.Request) { write(w, `{"units": 8}`) })
	r.call("GET /count").Expect(t, http.StatusOK, "X-Credits-Used", "8")
	r.Adjust(r.ID, -89)
	r.call("GET /count").Expect(t, http.StatusOK, "X-Credits-Used", "3", "X-Credits-Remaining", "0")
	apptest.Equal(t, "shortfall", r.Entries(r.ID, "charge")[0].Shortfall, 5)
	r.call("GET /count").Expect(t, http.StatusPaymentRequired)
}

func TestOneAccountsStalledBodiesDoNotHoldUpAnother(t *testing.T) {
	t.Parallel()
	r := start(t, "timeout: 20s"+byAnswer+"  sized: {match: POST /sized, cost: request.json.n ?? 1}", search)
	staller := r.NewCustomer("")
	for range 8 {
		r.Dial("POST /sized HTTP/1.1\r\nHost: a\r\nX-Api-Key: " + staller.Key + "\r\nContent-Length: 8000000\r\n\r\n" + strings.Repeat(" ", 40_000))
		r.Dial("GET /search?n=1&padding=7900000 HTTP/1.1\r\nHost: a\r\nX-Api-Key: " + staller.Key + "\r\n\r\n")
	}
	apptest.Eventually(t, "the stalled answers are made", func() bool { return r.upstream.Count() == 8 && r.Account(staller.ID).Credits.Used > 0 })
	r.post("POST /sized", strings.Repeat(" ", 5<<20)+"{}").Expect(t, http.StatusOK, "X-Credits-Used", "1")
	r.call("GET /search?n=25&padding=5000000").Expect(t, http.StatusOK, "X-Credits-Used", "3")
}
