package gateway_test

import (
	"io"
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func TestAStreamThatIsChargedLongAfterItsTimeLimitStillGetsItsEnd(t *testing.T) {
	t.Parallel()
	database, timedOut := pgtest.NewProxy(t, pgtest.URL(t)), make(chan struct{})
	options := apptest.Options{Catalog: "stream_timeout: 1s\n" + everything, DatabaseURL: database.URL()}
	r := startWith(t, options, func(w http.ResponseWriter, r *http.Request) {
		beginEvents(w)
		flush(w, "data: one\n\n")
		<-r.Context().Done()
		close(timedOut)
	})
	database.CutCommit(pgtest.CommitCut{Moment: pgtest.AfterCommit, Words: []string{"committers", "INTO ledger_entries"}, AtTheCut: func() {
		time.Sleep(1200 * time.Millisecond) // past the second that a write has after the limit
	}})
	stream := r.Open(r.Key, "GET /events")
	apptest.Receive(t, "the time limit", timedOut)
	apptest.Equal(t, "body", string(apptest.Must(io.ReadAll(stream.Body))(t)), "data: one\n\n")
	apptest.Equal(t, "charged", stream.Trailer.Get("X-Credits-Used"), "2")
}
