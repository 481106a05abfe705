package playground

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
)

const (
	maxShownBytes = 256 << 10
	// maxIndentedBytes is small, because indenting deep JSON squares its size.
	maxIndentedBytes = 32 << 10
	maxIndentedDepth = 32
	// settleWait is how long the page waits for the charge of an answer that it has left.
	settleWait = 2 * time.Second
)

// Answer shows the call's answer as it arrives. Explain puts a refusal's code into words.
func (t *Trial) Answer(explain func(code string) string) *views.CallAnswer {
	answer := &views.CallAnswer{Status: t.status, StatusText: http.StatusText(t.status)}
	for _, name := range slices.Sorted(maps.Keys(t.sent)) {
		for _, value := range t.sent[name] {
			answer.Headers = append(answer.Headers, views.Header{Name: name, Value: value})
		}
	}
	var notes []string
	answer.Body = func(show func(string) bool) {
		tired := time.AfterFunc(maxStreamTime, t.Leave)
		notes = t.showBody(func(part string) bool {
			t.keepBrowser()
			return show(part)
		})
		if !tired.Stop() {
			notes = append(notes, "The playground left the answer after two minutes.")
		}
	}
	answer.End = func() views.CallEnd {
		defer t.keepBrowser()
		select {
		case <-t.ended:
			return t.end(notes, explain)
		case <-time.After(settleWait):
			return views.CallEnd{Notes: notes}
		}
	}
	return answer
}

// showBody reads to the end even what it does not show, so that the call ends as it would for any client.
func (t *Trial) showBody(show func(string) bool) (notes []string) {
	media, _, _ := mime.ParseMediaType(t.sent.Get("Content-Type"))
	if !isText(media) || t.sent.Get("Content-Encoding") != "" {
		size, _ := io.Copy(io.Discard, t.reader)
		return []string{"The answer is not text, so it is not shown. It has " + ui.Count(size, "byte") + "."}
	}
	if size, err := strconv.Atoi(t.sent.Get("Content-Length")); err == nil && size <= maxIndentedBytes && strings.HasSuffix(media, "json") {
		whole, _ := io.ReadAll(t.reader)
		show(indented(whole))
		return nil
	}
	shown, part := io.LimitReader(t.reader, maxShownBytes), make([]byte, 8<<10)
	for {
		size, err := shown.Read(part)
		if size > 0 && !show(string(part[:size])) {
			return nil
		}
		if err != nil {
			break
		}
	}
	if rest, _ := io.Copy(io.Discard, t.reader); rest > 0 {
		return []string{"The first 256 KB are shown, and " + ui.Count(rest, "byte") + " are not."}
	}
	return nil
}

func isText(media string) bool {
	return media == "" || strings.HasPrefix(media, "text/") ||
		slices.ContainsFunc([]string{"json", "xml", "yaml", "javascript", "urlencoded"}, func(kind string) bool { return strings.Contains(media, kind) })
}

func indented(body []byte) string {
	depth := 0
	for _, b := range body { // brackets in strings can only make it give up sooner or later
		switch b {
		case '[', '{':
			if depth++; depth > maxIndentedDepth {
				return string(body)
			}
		case ']', '}':
			depth = max(0, depth-1)
		}
	}
	var out bytes.Buffer
	if json.Indent(&out, body, "", "  ") != nil || out.Len() > maxShownBytes {
		return string(body)
	}
	return out.String()
}

func (t *Trial) end(notes []string, explain func(code string) string) views.CallEnd {
	if t.result.BrokeOff {
		notes = append(notes, "The answer broke off before its end.")
	}
	switch t.result.Outcome {
	case models.OutcomeCharged, models.OutcomeFree:
	case models.OutcomeCached:
		notes = append(notes, "It came from the cache, which is free.")
	case models.OutcomeReplayed:
		notes = append(notes, "It is the stored answer for this Idempotency-Key, which is free.")
	case models.OutcomeInternal:
		notes = append(notes, "The call failed on our side.")
	default:
		notes = append(notes, explain(t.result.Outcome))
	}
	return views.CallEnd{IsSettled: true, RequestID: t.result.RequestID.String(), Charged: t.result.Charged, Took: t.took, Notes: notes}
}
