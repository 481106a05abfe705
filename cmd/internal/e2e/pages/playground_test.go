package pages

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
)

const (
	playgroundPage   = "/dashboard/playground"
	playgroundAction = playgroundPage + "#answer"
)

const playgroundCatalog = `
name: Acme
plans:
  free: {default: true, credits: 100}
operations:
  echo: {match: "* /v1/echo", cost: 2}
  pages: {match: GET /v1/pages, cost: "int(request.query.n ?? 1) * 3"}
  found: {match: GET /v1/found, reserve: 7, cost: len(response.json.results)}
  stream: {match: GET /v1/stream, cost: 5}
  other: {match: "GET /{rest...}", cost: 1}
`

// sandpit is a user at the playground, with an upstream whose stream the test feeds.
type sandpit struct {
	*apptest.Node
	visitor visitor
	id, key string
	events  chan string
}

func startSandpit(t *testing.T, configure func(*app.NodeConfig)) sandpit {
	p := sandpit{events: make(chan string, 1)}
	p.Node = apptest.Start(t, apptest.Options{Catalog: playgroundCatalog, Configure: configure, Upstream: http.HandlerFunc(p.answer)})
	p.visitor = firstAdmin(t, p.Node)
	p.id = p.visitor.accountID()
	p.key = p.NewKey(p.id, `{"name":"Server"}`).ID
	return p
}

func (p sandpit) answer(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/v1/stream":
		w.Header().Set("Content-Type", "text/event-stream")
		for {
			select {
			case event := <-p.events:
				switch event {
				case "end":
					return
				case "break":
					panic(http.ErrAbortHandler)
				}
				fmt.Fprintf(w, "data: %s\n\n", event)
				w.(http.Flusher).Flush()
			case <-r.Context().Done():
				return
			}
		}
	case "/v1/found":
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, `{"results":[1,2,3]}`)
	case "/picture":
		_, _ = w.Write([]byte("\x89PNG\r\n\x1a\n"))
	case "/large":
		fmt.Fprint(w, strings.Repeat("x", 3<<20))
	default:
		body, _ := io.ReadAll(r.Body)
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprintf(w, "%s %s key=%s cookie=%q note=%s body=%q", r.Method, r.URL.RequestURI(), r.Header.Get("X-Farebox-Key"), r.Header.Get("Cookie"), r.Header.Get("X-Note"), body)
	}
}

func (p sandpit) form(target string, fields ...string) url.Values {
	return p.visitor.form(playgroundPage, playgroundAction, append([]string{"key", p.key, "method", "GET", "target", target}, fields...)...)
}

func (p sandpit) try(t *testing.T, status int, target string, fields ...string) string {
	t.Helper()
	return textOf(p.visitor.post(playgroundPage, p.form(target, fields...)).Expect(t, status).Body)
}

func TestThePlaygroundMakesOneRealChargedCall(t *testing.T) {
	t.Parallel()
	p := startSandpit(t, nil)
	form := p.form("/v1/echo?q=é b", "method", "PUT", "headers", "X-Note: hello\r\n\r\n", "body", "<script>\r\nit's</script>")
	page := p.visitor.post(playgroundPage, form).Expect(t, http.StatusOK).Body
	lacks(t, page, "<script>")
	apptest.Contains(t, textOf(page), "Answer 200 OK", "X-Credits-Remaining 98", "Cost 2 credits",
		`PUT /v1/echo?q=%C3%A9%20b key=`+p.key+` cookie="" note=hello body="<script>\nit's</script>"`,
		`curl -i '`+p.URL+`/v1/echo?q=%C3%A9%20b'`, "$API_KEY")
	apptest.Contains(t, p.visitor.post(playgroundPage, form).Expect(t, http.StatusConflict).Body, "has not been repeated")

	charges, row := p.Entries(p.id, "charge"), p.Log(p.id, 1)[0]
	apptest.Equal(t, "charges", len(charges), 1)
	apptest.Equal(t, "the log", []string{row.RequestID, row.IP, row.UserAgent, charges[0].KeyID}, []string{charges[0].RequestID, "127.0.0.1", "Playground", p.key})
	apptest.Contains(t, page, "/dashboard/logs/"+row.RequestID)

	p.try(t, 200, "/v1/echo", "headers", "Idempotency-Key: 1")
	apptest.Contains(t, p.try(t, 200, "/v1/echo", "headers", "Idempotency-Key: 1"), "Cost 0 credits", "stored answer")
	apptest.Contains(t, p.try(t, 200, "/picture"), "not text", "8 bytes", "Cost 1 credit")
	apptest.Contains(t, p.try(t, 200, "/large"), "The first 256 KB are shown, and 2,883,584 bytes are not.", "Cost 1 credit")
	apptest.Contains(t, p.try(t, 200, "/v1/pages?n=40"), "Answer 402", "Cost 0 credits")
}

func TestThePlaygroundsPriceIsTheGatewaysAndCostsNothing(t *testing.T) {
	t.Parallel()
	p := startSandpit(t, nil)
	for target, want := range map[string]string{
		"/v1/echo":        "2 credits The price of echo.",
		"/v1/pages?n=4":   "12 credits The price of pages for this request.",
		"/v1/found":       "This request holds 7 credits.",
		"/v1/pages?n=two": "This call cannot be priced",
	} {
		apptest.Contains(t, p.try(t, 200, target, "intent", "price"), want)
	}
	apptest.Equal(t, "used", p.Account(p.id).Credits.Used, 0)
	apptest.Contains(t, p.try(t, 200, "/v1/pages?n=4"), "Cost 12 credits")
	apptest.Contains(t, p.try(t, 200, "/v1/found"), "Cost 3 credits", `{ "results": [ 1, 2, 3 ] }`)
}

func TestThePlaygroundGetsAroundNothing(t *testing.T) {
	t.Parallel()
	p := startSandpit(t, trustLoopback(t))
	other := p.NewCustomer("")
	p.try(t, http.StatusNotFound, "/v1/echo", "key", other.KeyID)
	for _, header := range []string{"X-Api-Key: " + other.Key, "authorization: Bearer " + other.Key, "X-Forwarded-For: 203.0.113.7", "X_Forwarded_For: 203.0.113.7", "no colon"} {
		p.try(t, http.StatusBadRequest, "/v1/echo", "headers", header)
	}
	for _, target := range []string{p.URL + "/v1/echo", "v1/echo", "/100%"} {
		p.try(t, http.StatusBadRequest, target)
	}
	p.try(t, http.StatusBadRequest, "/v1/echo", "method", "GET /x")
	apptest.Contains(t, p.try(t, 200, "/v1/echo", "key", p.NewKey(p.id, `{"name":"Far","allowed_ips":["203.0.113.7"]}`).ID), "Answer 403")
	apptest.Contains(t, p.try(t, 200, "/admin/api/v1/accounts"), "Answer 404")
	apptest.Equal(t, "used", p.Account(p.id).Credits.Used+p.Account(other.ID).Credits.Used, 0)
}

func TestThePlaygroundShowsAStreamAsItArrives(t *testing.T) {
	t.Parallel()
	for ending, want := range map[string]string{"end": "Cost 5 credits", "break": "Cost 0 credits", "leave": ""} {
		t.Run(ending, func(t *testing.T) {
			p := startSandpit(t, nil)
			p.events <- "first"
			response := apptest.Must(p.visitor.HTTP.PostForm(p.URL+playgroundPage, p.form("/v1/stream")))(t) //nolint:bodyclose // it is, through Must
			defer response.Body.Close()
			page := bufio.NewReader(response.Body)
			for line := ""; !strings.Contains(line, "data: first"); {
				line = apptest.Must(page.ReadString('\n'))(t)
			}
			apptest.Equal(t, "held meanwhile", p.Account(p.id).Credits.Held, 5)
			if ending == "leave" {
				apptest.Check(t, response.Body.Close())
				apptest.Eventually(t, "the stream is charged", func() bool {
					select {
					case p.events <- "more":
					default:
					}
					return p.Account(p.id).Credits == apptest.Credits{Remaining: 95, Used: 5, Limit: 100}
				})
				return
			}
			p.events <- ending
			apptest.Contains(t, textOf(string(apptest.Must(io.ReadAll(page))(t))), want)
		})
	}
}

func TestThePlaygroundDescribesAnOperationAsTheDocsDo(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog + "  list: {match: GET /v1/list, cost: 1, description: 'Page with `<cursor>`.'}\n"})
	user := firstAdmin(t, node)
	user.createKey("Mine")
	apptest.Contains(t, user.page(playgroundPage+"?operation=list"), "Page with <code>&lt;cursor&gt;</code>.")
}
