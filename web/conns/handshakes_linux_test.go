package conns

import (
	"net"
	"net/http"
	"testing"
	"time"
)

func TestAStopTakesTheWholeQueueHoweverLateItGetsToRun(t *testing.T) {
	t.Parallel()
	var queued []net.Conn
	s := serve(t, 100, func(s *site) {
		for range 3 {
			queued = append(queued, s.dial(post("/", "")))
		}
		s.isHeldOff.Store(holdOffHandshakes(s.tcp))
		s.closeBy.Store(new(time.Now().Add(-time.Minute)))
	})
	<-s.closed
	for _, c := range queued {
		s.expect(c, http.StatusOK)
	}
}
