package example

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

const (
	small     = `"model":"acme-small","max_tokens":100`
	large     = `"model":"acme-large","max_tokens":100`
	streamed  = `,"stream":true`
	withUsage = streamed + `,"stream_options":{"include_usage":true}`
)

func TestChatIsChargedByItsTokensOrElseItsHold(t *testing.T) {
	node := serveExample(t)
	for _, c := range []struct {
		name, fields, how string
		status            int
		credits           int64
	}{
		{"one answer", small, "", 200, 132},
		{"a stream", small + withUsage, "", 200, 132},
		{"a long stream", small + withUsage, "long", 200, 132},
		{"the dear model", large, "", 200, 660},
		{"the dear model's stream", large + withUsage, "", 200, 660},
		{"an alias", `"model":"ACME-SMALL"`, "", 200, 660},
		{"no model", `"max_tokens":100`, "", 200, 660},
		{"the most tokens cost just the hold", small, "most tokens", 200, 8400},

		{"an answer without usage", small, "no usage", 200, 8400},
		{"a stream without usage", small + streamed, "", 200, 8400},
		{"the dear model without usage", large + streamed, "", 200, 42_000},
		{"no usage or max_tokens", `"model":"acme-small"` + streamed, "", 200, 24_000},
		{"no usage and max_tokens 0", `"model":"acme-small","max_tokens":0` + streamed, "", 200, 24_000},
		{"no usage and max_tokens -1", `"model":"acme-small","max_tokens":-1` + streamed, "", 200, 24_000},
		{"no usage and three choices", small + `,"n":3` + streamed, "", 200, 9200},
		{"no usage and n 0", small + `,"n":0` + streamed, "", 200, 8400},
		{"no usage and the other bound", small + `,"max_completion_tokens":3000` + streamed, "", 200, 20_000},

		{"an error event", small + withUsage, "error event", 200, 0},
		{"an error field", small + withUsage, "error field", 200, 0},
		{"an error and no usage", small + streamed, "error field", 200, 0},
		{"an error page", small, "fail", 500, 0},

		{"a repeated model", large + `,"model":"acme-small"`, "", 400, 0},
		{"max_tokens as text", `"model":"acme-small","max_tokens":"5000"` + streamed, "", 400, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			node := api{node.For(t), node.model}
			customer := node.NewCustomer("")
			node.send(customer.Key, chat, "{"+c.fields+"}", behaviour, c.how).Expect(t, c.status)
			apptest.Eventually(t, "the hold ends", func() bool { return node.Account(customer.ID).Credits.Held == 0 })
			apptest.Equal(t, "credits used", node.Account(customer.ID).Credits.Used, c.credits)
		})
	}
}

func TestThePagesCallGetsThePagesHeaders(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("")
	if !strings.HasPrefix(customer.Key, "acme-") {
		t.Error("the key does not start with acme-")
	}
	// curl -d sends this type.
	answer := node.send(customer.Key, chat, pageRequest(t), "Content-Type", "application/x-www-form-urlencoded")
	answer.Expect(t, http.StatusOK, "X-RateLimit-Limit", "", "X-RateLimit-Remaining", "", "X-RateLimit-Reset", "")
	for line := range strings.SplitSeq(codeBlock(t, "http"), "\n") {
		name, want, _ := strings.Cut(line, ": ")
		if name != "X-RateLimit-Reset-Requests" {
			answer.Expect(t, http.StatusOK, name, want)
		} else if got := answer.Header.Get(name); seconds(t, got) > seconds(t, want) { // it runs down during the call
			t.Errorf("%s: got %s, want at most %s", name, got, want)
		}
	}
}

func seconds(t *testing.T, text string) int {
	t.Helper()
	number, hasUnit := strings.CutSuffix(text, "s")
	apptest.Equal(t, text+" ends in s", hasUnit, true)
	return apptest.Must(strconv.Atoi(number))(t)
}

func TestAStreamShowsItsHoldFirstAndItsChargeLast(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("")
	stream := node.openPaused(t, customer.Key, "{"+small+withUsage+"}")
	first := make([]byte, len(textEvent))
	apptest.Must(io.ReadFull(stream.Body, first))(t)
	apptest.Equal(t, "the first event", string(first), textEvent)
	apptest.Equal(t, "the header", stream.Header.Get("X-Credits-Used"), "8400")
	apptest.Contains(t, node.Call(customer.Key, balance).Body, `"held":8400`, `"remaining":491600`)

	node.model.resume()
	apptest.Contains(t, string(apptest.Must(io.ReadAll(stream.Body))(t)), usualUsage, lastEvent)
	apptest.Equal(t, "the trailer", stream.Trailer.Get("X-Credits-Used"), "132")
	apptest.Contains(t, node.Call(customer.Key, balance).Body, `"held":0`, `"remaining":499868`)
}

func TestHangingUpBeforeTheUsageSavesNothing(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("")
	apptest.Check(t, node.openPaused(t, customer.Key, "{"+small+withUsage+"}").Body.Close())
	apptest.Equal(t, "held after hanging up", node.Account(customer.ID).Credits.Held, 8400)
	node.model.resume()
	apptest.Eventually(t, "the hold ends", func() bool { return node.Account(customer.ID).Credits.Held == 0 })
	apptest.Equal(t, "credits used", node.Account(customer.ID).Credits.Used, 132)
}
