package playground

import (
	"bytes"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"farebox/models"
	"farebox/web/describe"
	"farebox/web/gateway"
)

func TestAPanicInTheGatewayFailsOnlyItsCall(t *testing.T) {
	var logged bytes.Buffer
	unwired := gateway.New(gateway.Config{Logger: slog.New(slog.NewTextHandler(&logged, nil))})
	call := describe.Call{Method: http.MethodGet, Target: "/v1/search", Header: http.Header{}}
	trial := Send(unwired, models.Key{}, call, &url.URL{}, "127.0.0.1", httptest.NewRecorder())
	defer trial.Leave()

	answer := trial.Answer(func(code string) string { return code })
	answer.Body(func(string) bool { return true })
	if notes := strings.Join(answer.End().Notes, " "); answer.Status != http.StatusInternalServerError || !strings.Contains(notes, "failed on our side") {
		t.Errorf("the answer is a %d that says %q", answer.Status, notes)
	}
	if !strings.Contains(logged.String(), "nil pointer") {
		t.Errorf("the log lacks the cause: %s", &logged)
	}
}
