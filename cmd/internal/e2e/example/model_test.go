package example

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"farebox/cmd/internal/apptest"
)

const (
	upstreamToken = "the-model-servers-own-token"
	// behaviour is the request header that tells the model how to go wrong.
	behaviour = "X-Behaviour"

	usualUsage = `{"prompt_tokens":12,"completion_tokens":30}`
	textEvent  = `data: {"choices":[{"delta":{"content":"Hello"}}],"usage":null}` + "\n\n"
	lastEvent  = "data: [DONE]\n\n"
)

// model is a fake chat-model API. Its streams have usage only if the request asks for it.
type model struct {
	url     string
	calls   atomic.Int64
	resumed chan struct{}
	resume  func()
}

func newModel(t *testing.T) *model {
	m := &model{resumed: make(chan struct{})}
	m.resume = sync.OnceFunc(func() { close(m.resumed) })

	routes := http.NewServeMux()
	routes.HandleFunc(chat, m.chat)
	routes.Handle(embeddings, answerWith(`{"data":[{"embedding":[0.5,0.25]}],"usage":{"prompt_tokens":95}}`))
	routes.Handle(fineTune, answerWith(`{"id":"job-1"}`))
	routes.Handle("GET /v1/models", answerWith(`{"data":[{"id":"acme-small"},{"id":"acme-large"}]}`))
	routes.Handle("GET /v1/models/acme-small", answerWith(`{"id":"acme-small"}`))
	m.url = apptest.ServeUpstream(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.calls.Add(1)
		if r.Header.Get("Authorization") != "Bearer "+upstreamToken {
			http.Error(w, "wrong token", http.StatusUnauthorized)
			return
		}
		routes.ServeHTTP(w, r)
	}))
	return m
}

func answerWith(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, body)
	}
}

func (m *model) chat(w http.ResponseWriter, r *http.Request) {
	var request struct {
		Stream  bool
		Options struct {
			IncludeUsage bool `json:"include_usage"`
		} `json:"stream_options"`
	}
	how := r.Header.Get(behaviour)
	switch err := json.NewDecoder(r.Body).Decode(&request); {
	case err != nil:
		http.Error(w, err.Error(), http.StatusBadRequest)
	case how == "fail":
		http.Error(w, "<h1>Down</h1>", http.StatusInternalServerError)
	case request.Stream:
		m.stream(w, how, request.Options.IncludeUsage)
	case how == "no usage":
		answerWith(`{"choices":[]}`)(w, r)
	case how == "most tokens":
		answerWith(`{"choices":[],"usage":{"prompt_tokens":8000,"completion_tokens":100}}`)(w, r)
	default:
		answerWith(`{"choices":[{"message":{"content":"Hello"}}],"usage":`+usualUsage+`}`)(w, r)
	}
}

func (m *model) stream(w http.ResponseWriter, how string, withUsage bool) {
	w.Header().Set("Content-Type", "text/event-stream")
	send := func(text string) {
		_, _ = io.WriteString(w, text)
		_ = http.NewResponseController(w).Flush()
	}
	send(textEvent)
	switch how {
	case "pause":
		<-m.resumed
	case "long":
		send(strings.Repeat(textEvent, 20_000)) // past what keeps its data for the price
	case "error event":
		send("event: error\ndata: overloaded\n\n")
	case "error field":
		send(`data: {"error":{"message":"overloaded"}}` + "\n\n")
	}
	if withUsage {
		send(fmt.Sprintf("data: {\"choices\":[],\"usage\":%s}\n\n", usualUsage))
	}
	send(lastEvent)
}
