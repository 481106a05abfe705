package mcp_test

import (
	"compress/gzip"
	"context"
	"io"
	"net/http"
	"strings"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/cmd/internal/apptest"
)

const answers = plans + `
operations:
  get: {match: "GET /{kind}", cost: 2}
  brief: {match: "GET /brief/{kind}", cost: 2, stream_timeout: 1s}
  hasty: {match: "GET /hasty/{kind}", cost: 2, timeout: 2s}
  counted: {match: "GET /counted/{kind}", reserve: 5, cost: len(response.events)}
  always: {match: "GET /always/{kind}", cost: 2, charge_when: "true"}
resources:
  - {uri: "test://large", path: /large}
  - {uri: "test://picture", path: /picture}
  - {uri: "test://missing", path: /always/missing}
`

const twoEvents = "data: 1\n\ndata: 2\n\n"

func answerByKind(w http.ResponseWriter, r *http.Request) {
	send := func(contentType string, status int, body string) {
		w.Header().Set("Content-Type", contentType)
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		w.(http.Flusher).Flush()
	}
	switch r.URL.Path[strings.LastIndex(r.URL.Path, "/")+1:] {
	case "picture":
		send("image/png", http.StatusOK, "\x89PNG\xff")
	case "latin":
		send("text/plain; charset=iso-8859-1", http.StatusOK, "caf\xe9")
	case "packed":
		w.Header().Set("Content-Encoding", "gzip")
		send("text/plain", http.StatusOK, "")
		packer := gzip.NewWriter(w)
		_, _ = io.WriteString(packer, "unpacked")
		_ = packer.Close()
	case "moved":
		w.Header().Set("Location", "/picture")
		w.WriteHeader(http.StatusFound)
	case "missing":
		send("text/plain", http.StatusNotFound, "no such thing")
	case "large":
		send("text/plain", http.StatusOK, strings.Repeat("€", 1500<<10))
	case "ample":
		send("text/plain", http.StatusOK, strings.Repeat("a", 1500<<10))
	case "events":
		send("text/event-stream", http.StatusOK, twoEvents)
	case "endless":
		send("text/event-stream", http.StatusOK, twoEvents)
		<-r.Context().Done()
	case "broken":
		send("text/event-stream", http.StatusOK, twoEvents)
		panic(http.ErrAbortHandler)
	}
}

func TestEveryKindOfAnswerArrivesOrSaysWhyNot(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: answers}, answerByKind)
	agent := r.agent(t)
	get := func(tool, kind string) result { return agent.call(tool, `{"kind": "`+kind+`"}`) }

	picture := get("get", "picture").costs(2).Content[0].(*sdk.ImageContent)
	apptest.Equal(t, "a picture", picture.MIMEType+string(picture.Data), "image/png\x89PNG\xff")
	apptest.Equal(t, "text that is not UTF-8", string(get("get", "latin").costs(2).Content[0].(*sdk.EmbeddedResource).Resource.Blob), "caf\xe9")
	apptest.Equal(t, "an encoded answer", get("get", "packed").costs(2).body(), "unpacked")
	apptest.Equal(t, "parts of an empty answer", len(get("get", "empty").costs(2, "HTTP 200").Content), 1)
	get("get", "moved").costs(0, "HTTP 302 Found", "Location: /picture")
	apptest.Equal(t, "an error", get("get", "missing").fails("free", "HTTP 404").body(), "no such thing")
	paid := get("always", "missing")
	apptest.Equal(t, "a charged error", []any{paid.IsError, paid.Charged, paid.body()}, []any{true, int64(2), "no such thing"})

	large := get("get", "large").costs(2, "INCOMPLETE", "4 MB at most")
	if !large.Incomplete || large.body() != strings.Repeat("€", 4<<20/3) {
		t.Errorf("a large answer has %d bytes, and %+v", len(large.body()), large.receipt)
	}
	whole := get("counted", "events").costs(2)
	apptest.Equal(t, "a stream", []any{whole.body(), whole.Incomplete}, []any{twoEvents, false})
	apptest.Equal(t, "a stream at its limit", get("brief", "endless").costs(2, "INCOMPLETE", "not ended in time").body(), twoEvents)
	apptest.Equal(t, "a broken stream", get("get", "broken").fails("upstream_failed", "INCOMPLETE", "Try again").body(), twoEvents)

	apptest.Equal(t, "a binary resource", string(apptest.Must(agent.read("test://picture"))(t).Contents[0].Blob), "\x89PNG\xff")
	apptest.Contains(t, apptest.Must(agent.read("test://large"))(t).Contents[1].Text, "INCOMPLETE", "Charged: 2 credits")
	if _, err := agent.read("test://missing"); err == nil {
		t.Error("a 404 was read as a resource")
	} else {
		apptest.Contains(t, err.Error(), "HTTP 404", "Charged: 2 credits", "no such thing")
	}
	apptest.Equal(t, "credits", r.Account(r.ID).Credits, apptest.Credits{Remaining: 78, Used: 22, Limit: 100})
}

func TestLargeAnswersAtOnceWaitForMemoryAndArriveWhole(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: answers}, answerByKind)
	apptest.Equal(t, "statuses", apptest.AtOnce(6, func(int) apptest.Answer {
		answer := r.post(callMessage("get", `{"kind": "ample"}`), "X-Api-Key", r.Key)
		if len(answer.Body) < 1500<<10 || strings.Contains(answer.Body, "INCOMPLETE") {
			t.Errorf("an answer has %d bytes", len(answer.Body))
		}
		return answer
	}), map[int]int{http.StatusOK: 6})
	apptest.Equal(t, "used", r.Account(r.ID).Credits.Used, 12)
}

func TestAStreamThatOutlastsTheTimeOutIsLeftAndReturned(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: answers}, answerByKind)
	apptest.Equal(t, "what came", r.agent(t).call("hasty", `{"kind": "endless"}`).costs(2, "INCOMPLETE", "not ended in time").body(), twoEvents)
}

func TestAnAgentThatLeavesPaysOnceAndGetsTheAnswerOnItsRetry(t *testing.T) {
	t.Parallel()
	ctx, leave := context.WithCancel(t.Context())
	left := make(chan struct{})
	r := start(t, apptest.Options{Catalog: answers}, func(w http.ResponseWriter, r *http.Request) {
		leave()
		<-left
		sayPath(w, r)
	})
	agent := r.agent(t)
	_, err := agent.CallTool(ctx, &sdk.CallToolParams{Name: "get", Arguments: map[string]string{"kind": "slow", "idempotency_key": "once"}})
	if close(left); err == nil {
		t.Fatal("the call ended before the agent left")
	}
	apptest.Equal(t, "the retry", agent.call("get", `{"kind": "slow", "idempotency_key": "once"}`).costs(0, "Remaining: 98").body(), `{"path": "/slow"}`)
	apptest.Equal(t, "calls and charges", []int{r.upstream.Count(), len(r.Entries(r.ID, "charge"))}, []int{1, 1})
}
