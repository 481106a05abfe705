package gateway

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

const (
	maxIdempotencyKey = 255
	claimLookupWait   = 3 * time.Second
	// A duplicate looks at first often, since most calls are quick, and waits as long as the first call can run.
	firstPoll, lastPoll = 10 * time.Millisecond, 250 * time.Millisecond
	duplicateGrace      = 10 * time.Second
)

// replay answers a request that has been answered before under the same Idempotency-Key.
func (c *call) replay() *refusal {
	keys := c.r.Header["Idempotency-Key"]
	if keys == nil || c.operation.Public || c.isLookup() {
		return nil
	}
	if len(keys) > 1 || keys[0] == "" || len(keys[0]) > maxIdempotencyKey {
		return refuseFor(catalog.CodeInvalidIdempotencyKey)
	}
	c.claim = &ledger.Claim{
		KeyHash:     sha256.Sum256([]byte(keys[0])),
		RequestHash: sha256.Sum256([]byte(c.r.Method + " " + c.path + "?" + c.r.URL.RawQuery)),
		AfterRefund: !c.target.RefuseAfterRefund,
	}
	if c.isBuffered {
		sum := sha256.Sum256(c.requestBody.bytes())
		c.claim.BodyHash = sum[:]
	}
	return c.awaitClaim()
}

// awaitClaim answers or refuses the call by what became of the key's first, or finds the key free to take.
func (c *call) awaitClaim() (refused *refusal) {
	for pause := firstPoll; ; pause = min(2*pause, lastPoll) {
		ctx, cancel := context.WithTimeout(c.life, claimLookupWait)
		found, err := c.Ledger.FindClaim(ctx, c.account(), c.claim.KeyHash, c.roomForStored())
		cancel()
		switch {
		case err != nil:
			return unavailable(err)
		case found.State == ledger.ClaimFree, found.State == ledger.ClaimRefunded && c.claim.AfterRefund:
			return nil
		case !c.isSameRequest(found):
			return otherRequest()
		case found.State == ledger.ClaimRefunded:
			return refuseFor(catalog.CodeIdempotencyRefunded)
		case found.State == ledger.ClaimRunning:
			refused = c.waitForFirst(pause)
		case found.Answer == nil:
			refused = c.makeRoomForStored(found.AnswerSize)
		default:
			return c.replayAnswer(found)
		}
		if refused != nil {
			return refused
		}
	}
}

func (c *call) waitForFirst(pause time.Duration) *refusal {
	defer c.endWait(c.beginWait())
	if time.Since(c.began) < c.operation.Timeout+duplicateGrace {
		select {
		case <-time.After(pause):
			return c.recheckKey()
		case <-c.life.Done():
			return unavailable(errInterrupted)
		case <-c.r.Context().Done():
		}
	}
	return stillRunning()
}

func stillRunning() *refusal {
	r := refuseFor(catalog.CodeIdempotencyInProgress)
	r.RetryAfter = time.Second
	return r
}

// recheckKey keeps a key that was revoked during a wait from getting the answer.
func (c *call) recheckKey() *refusal {
	if refusal := c.checkKey(); refusal != nil {
		return refusal
	}
	return c.checkAccess()
}

// isSameRequest compares the bodies only if both are known yet.
func (c *call) isSameRequest(found ledger.FoundClaim) bool {
	return bytes.Equal(found.RequestHash, c.claim.RequestHash[:]) &&
		(found.BodyHash == nil || c.claim.BodyHash == nil || bytes.Equal(found.BodyHash, c.claim.BodyHash))
}

func otherRequest() *refusal {
	return refuseFor(catalog.CodeIdempotencyConflict)
}

func (c *call) replayAnswer(found ledger.FoundClaim) *refusal {
	if !c.isBuffered { // too large to keep, so it is hashed as it passes
		c.upload = c.newUpload()
		began := c.beginWait()
		_, err := io.Copy(io.Discard, c.upload)
		if c.endWait(began); err != nil {
			return c.bodyFailed(err)
		}
		if c.claim.BodyHash = c.upload.sum(); !c.isSameRequest(found) {
			return otherRequest()
		}
	}
	stored, err := decodeStored(found.Answer)
	if err == nil {
		err = c.unseal(&stored)
	}
	if err != nil {
		return unavailable(err)
	}
	if why := stored.header.Get(noteOmitted); why != "" {
		return notStored(found.RequestID, stored.status, why)
	}
	ctx, cancel := context.WithTimeout(c.life, claimLookupWait)
	defer cancel()
	if err := c.Ledger.TakeAnswer(ctx, c.account(), c.claim.KeyHash, found); err != nil {
		return unavailable(err)
	}
	if err := c.adapt(&stored); err != nil {
		c.note("It was replayed in its first encoding: " + err.Error())
	}
	c.replayed, c.outcome = true, models.OutcomeReplayed
	c.note("The first call was " + found.RequestID.String() + ".")
	return c.sendStored(stored)
}

// succeeded reports whether an answer is one to keep. A call whose hold goes back counts as refunded, whatever its status.
func (c *call) succeeded(cost int64) bool {
	return cost > 0 || (c.price.Reserve == 0 && c.exchange.StatusCode/100 == 2)
}

// keepForReplay has the settlement store the answer, or why its body could not be.
func (c *call) keepForReplay(stored storedAnswer, omitted string) {
	switch {
	case c.ticket == nil:
		return
	case len(stored.body) > maxStoredBody:
		omitted = omittedForSize
	case c.upload.isUnfinished():
		omitted = "it came before the end of the request's body, so a retry cannot be told from another request"
	case !c.ticket.HasRoom():
		omitted = "the account has stored its 10 GiB of answers for the day"
	}
	if omitted != "" {
		stored.header, stored.body = http.Header{noteOmitted: {omitted}}, nil
	}
	c.seal(&stored)
	c.ticket.Keep(stored.encode(), c.upload.sum())
}

const omittedForSize = "it has more than 1 MiB"

func notStored(first models.ID, status int, why string) *refusal {
	return refuse(catalog.CodeIdempotencyNotStored, fmt.Sprintf(
		"The first call with that Idempotency-Key, %s, was answered with a %d and is not run or charged again unless it is refunded. Its body was not stored: %s.",
		first, status, why))
}
