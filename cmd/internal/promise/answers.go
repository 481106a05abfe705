package promise

// checkAnswer goes from what a client got to the ledger.
func (c *checker) checkAnswer(call Call) {
	if !call.IsWhole {
		return
	}
	net := c.netOf(call.RequestID)
	switch {
	case !call.Succeeded():
		if call.Credits != 0 || net != 0 && !call.IsUnconfirmed {
			c.violate(FailuresFree, "call %d got a %d %s, and request %s cost %d", call.Number, call.Status, call.Code, call.RequestID, max(net, call.Credits))
		}
	case net != call.Credits:
		c.violate(ChargedOnce, "call %d was told of %d credits, and the ledger has %d for request %s", call.Number, call.Credits, net, call.RequestID)
	case call.IsReplayed || call.IsCached:
		if net != 0 {
			c.violate(AnswersPaid, "call %d paid %d for a stored answer", call.Number, net)
		}
	case c.visits[call.RequestID].Call != call.Number || c.visits[call.RequestID].Body != call.Body && !c.mayBeCutShort(call):
		c.violate(AnswersPaid, "call %d got %q, which the upstream did not give it", call.Number, call.Body)
	case net == 0 && call.took() < c.HoldLife:
		c.violate(AnswersPaid, "call %d was free, though it took only %s", call.Number, call.took())
	case net == 0:
		c.Free++
	}
}

// mayBeCutShort reports whether a stream lasted to its time limit, at which it is ended and charged.
func (c *checker) mayBeCutShort(call Call) bool {
	return call.IsStream && call.took() >= c.StreamTimeout
}
