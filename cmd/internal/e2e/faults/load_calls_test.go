package faults

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/cmd/internal/promise"
)

// pricedHold is the reserve of the operation whose cost is read from its answer.
const pricedHold = 3

// wish is what a client wants, for which it may make several calls.
type wish struct {
	customer       apptest.Customer
	path           string
	order          order
	idempotencyKey string
	hangsUp        bool
}

func (l *load) makeCall(ctx context.Context, random *rand.Rand) {
	customer, node := l.caller(random)
	w := wish{customer: customer, path: "/plain", order: order{Units: 2, Delay: time.Duration(random.IntN(40)) * time.Millisecond}}
	switch sort := random.IntN(20); {
	case sort < 6:
		w.path, w.order.Units = "/priced", 1+random.Int64N(2*pricedHold)
	case sort < 9:
		w.path, w.order.Units, w.order.Delay, w.hangsUp = "/stream", 4, 3*w.order.Delay, random.IntN(8) == 0
	case sort < 10:
		w.path, w.order = "/cached", order{Units: 1}
	}
	if w.path == "/cached" || random.IntN(3) > 0 {
		l.try(ctx, w, node)
		return
	}
	w.idempotencyKey = fmt.Sprint("key-", l.serial.Add(1))
	var duplicate sync.WaitGroup
	defer duplicate.Wait()
	if random.IntN(8) == 0 {
		duplicate.Go(func() { l.retry(ctx, w, node%len(l.nodes)+1) })
	}
	if l.retry(ctx, w, node) && random.IntN(4) == 0 {
		l.retry(ctx, w, node%len(l.nodes)+1)
	}
}

// retry goes from node to node until the answer is final, and reports whether it is a good one.
func (l *load) retry(ctx context.Context, w wish, node int) (succeeded bool) {
	l.insist(ctx, w.idempotencyKey, func() bool {
		call := l.try(ctx, w, node)
		w.hangsUp, node, succeeded = false, node%len(l.nodes)+1, call.Succeeded()
		return call.IsWhole && call.Status < 500 && call.Status != http.StatusTooManyRequests && call.Code != "idempotency_in_progress"
	})
	return succeeded
}

// try makes one call, and records it.
func (l *load) try(ctx context.Context, w wish, node int) promise.Call {
	p := l.route(ctx, node)
	if p == nil {
		return promise.Call{}
	}
	p.inFlight.Add(1)
	defer p.inFlight.Add(-1)
	call := promise.Call{
		Number: int(l.serial.Add(1)), Account: w.customer.ID, IdempotencyKey: w.idempotencyKey,
		Cost: w.order.Units, Reserve: w.order.Units, IsStream: w.path == "/stream", Process: p.number, Began: time.Now(),
	}
	if w.path == "/priced" {
		call.Reserve = pricedHold
	}
	body, _ := json.Marshal(w.order) // two numbers
	r := request(p, "POST "+w.path, string(body), "Authorization", "Bearer "+w.customer.Key, callHeader, strconv.Itoa(call.Number))
	if w.idempotencyKey != "" {
		r.Header.Set("Idempotency-Key", w.idempotencyKey)
	}
	var monthEnd time.Time
	response, err := l.http.Do(r)
	if err == nil {
		monthEnd, _ = time.Parse(time.RFC3339, response.Header.Get("X-Credits-Reset")) // a 503 has none
		if call.HungUp = w.hangsUp && response.StatusCode == http.StatusOK; !call.HungUp {
			err = readAnswer(&call, response)
		}
		_ = response.Body.Close()
	}
	if call.Ended = time.Now(); os.IsTimeout(err) || errors.Is(err, context.DeadlineExceeded) {
		l.t.Errorf("call %d hung on process %d", call.Number, p.number)
	}
	if call.Status == http.StatusServiceUnavailable {
		p.failedAt.Store(call.Ended.UnixNano())
	}
	l.record.called(call, monthEnd)
	isPriced := w.path == "/priced" && call.Succeeded() && call.Credits > 0
	l.record.exercised("cost below its hold", isPriced && call.Cost < pricedHold)
	l.record.exercised("cost above its hold", isPriced && call.Credits > pricedHold)
	return call
}

func readAnswer(call *promise.Call, response *http.Response) error {
	body, err := io.ReadAll(response.Body)
	header := response.Header
	call.IsWhole, call.Status, call.Body, call.RequestID = err == nil, response.StatusCode, string(body), header.Get("X-Request-Id")
	call.IsReplayed, call.IsCached = header.Get("Idempotent-Replayed") == "true", header.Get("X-Cache") == "HIT"
	// A stream's charge is in its trailer, and a 503 names none.
	call.Credits, _ = strconv.ParseInt(cmp.Or(response.Trailer.Get("X-Credits-Used"), header.Get("X-Credits-Used")), 10, 64)
	var refusal struct{ Code, Detail string }
	if call.Status >= 400 && json.Unmarshal(body, &refusal) == nil {
		call.Code, call.Body = refusal.Code, refusal.Detail
		call.IsUnconfirmed = call.Status == http.StatusServiceUnavailable && strings.Contains(refusal.Detail, "could not be confirmed")
	}
	return err
}
