package promise

import (
	"maps"
	"net/http"
	"slices"
)

// checkRetries checks the tries of each idempotency key, and returns the requests whose answer was replayed.
func (c *checker) checkRetries() (replayed map[string]bool) {
	tries, forwarded := map[string][]Call{}, map[int][]Visit{}
	for _, call := range c.Calls {
		if call.IdempotencyKey != "" {
			key := call.Account + "/" + call.IdempotencyKey
			tries[key] = append(tries[key], call)
		}
	}
	for _, visit := range c.visits {
		forwarded[visit.Call] = append(forwarded[visit.Call], visit)
	}
	replayed = map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(tries)) {
		var paid []Visit
		for _, try := range tries[key] {
			for _, visit := range forwarded[try.Number] {
				if c.netOf(visit.RequestID) != 0 {
					paid = append(paid, visit)
				}
			}
		}
		if len(paid) > 1 {
			c.violate(OneChargeAKey, "key %s has %d charges standing", key, len(paid))
			continue
		}
		for _, try := range tries[key] {
			switch {
			case !try.Succeeded() || !try.IsReplayed:
			case len(paid) == 0 || try.Body != paid[0].Body:
				c.violate(RetriesReplay, "call %d was replayed %q, which is not the answer that key %s paid for", try.Number, try.Body, key)
			default:
				replayed[paid[0].RequestID] = true
			}
			c.checkLateTry(try, tries[key], len(forwarded[try.Number]) > 0)
		}
	}
	return replayed
}

// checkLateTry holds a try that began after the key's answer had come to that answer, unless a fault or a limit stopped it.
func (c *checker) checkLateTry(try Call, tries []Call, wasForwarded bool) {
	at := slices.IndexFunc(tries, func(first Call) bool {
		return first.Succeeded() && (first.Credits > 0 || first.IsReplayed) && first.Ended.Before(try.Began)
	})
	if at < 0 {
		return
	}
	first := tries[at]
	wasStopped := !try.IsWhole || try.Status == http.StatusServiceUnavailable || try.Status == http.StatusTooManyRequests
	wasNotStored := try.Code == "idempotency_answer_not_stored" && c.mayBeCutShort(first)
	if wasForwarded || !wasStopped && !wasNotStored && (try.Status != first.Status || try.Body != first.Body) {
		c.violate(RetriesReplay, "call %d repeated call %d, and was run again or got another answer: %d %q", try.Number, first.Number, try.Status, try.Body)
	}
}
