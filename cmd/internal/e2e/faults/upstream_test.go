package faults

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"farebox/cmd/internal/promise"
)

// callHeader carries a call's number, which ties its charge to it even if no answer comes.
const callHeader = "X-Call"

// order is a request's body. It is the same for each try.
type order struct {
	// Units is what a priced answer reports.
	Units int64
	// Delay comes before the answer, or before each of a stream's events.
	Delay time.Duration
}

type mishap int

const (
	none mishap = iota
	errs
	hangs
	resets
	breaksOff
)

// errorEvery is how often the upstream answers 500 with no fault at all.
const errorEvery = 50

// upstream is the API behind the nodes. It records each request before it answers.
type upstream struct {
	record *record
	// next is taken by the next request. The fault that sets it holds inUse.
	next  atomic.Int64
	inUse sync.Mutex
}

// fail reports whether a request soon came to suffer the mishap.
func (u *upstream) fail(how mishap) bool {
	u.next.Store(int64(how))
	await(aimTime, func() bool { return u.next.Load() == int64(none) })
	return u.next.Swap(int64(none)) == int64(none)
}

func (u *upstream) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var asked order
	body, err := io.ReadAll(r.Body)
	if err != nil || json.Unmarshal(body, &asked) != nil {
		panic(http.ErrAbortHandler) // its node died in sending it
	}
	visit := promise.Visit{RequestID: r.Header.Get("X-Request-Id"), Account: r.Header.Get("X-Farebox-Account")}
	visit.Call, _ = strconv.Atoi(r.Header.Get(callHeader)) // 0 is no call's
	how := mishap(u.next.Swap(int64(none)))
	if how == none && visit.Call%errorEvery == 0 {
		how = errs
	}
	whole := fmt.Sprintf(`{"request": %q, "units": %d}`, visit.RequestID, asked.Units)
	contentType, parts := "application/json", []string{whole[:10], whole[10:]}
	if r.URL.Path == "/stream" {
		contentType, parts = "text/event-stream", []string{"data: " + whole + "\n\n", "data: more\n\n", "data: end\n\n"}
	}
	if how == none {
		visit.Body = strings.Join(parts, "")
	}
	u.record.visited(visit)

	switch how {
	case errs:
		http.Error(w, "{}", http.StatusInternalServerError)
		return
	case resets:
		reset(w)
		return
	}
	w.Header().Set("Content-Type", contentType)
	for i, part := range parts {
		// Half of the hangs come before the answer's head, and half within its body.
		if how == hangs && i == visit.Call%2 {
			<-r.Context().Done()
			panic(http.ErrAbortHandler)
		}
		if how == breaksOff && i == 1 {
			panic(http.ErrAbortHandler)
		}
		time.Sleep(asked.Delay)
		_, _ = io.WriteString(w, part) // its node may be gone
		_ = http.NewResponseController(w).Flush()
	}
}

func reset(w http.ResponseWriter) {
	if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
		_ = conn.(*net.TCPConn).SetLinger(0)
		_ = conn.Close()
	}
}
