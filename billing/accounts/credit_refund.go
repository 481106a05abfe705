package accounts

import (
	"context"

	"farebox/models"
)

// Refund gives back what a call was charged, once.
func (s *Service) Refund(ctx context.Context, actor Actor, id models.ID, requestID, reason string) (entry models.Entry, err error) {
	if err := actor.requireAdmin(); err != nil {
		return entry, err
	}
	var checks models.Checks
	request, valid := models.ParseID(requestID)
	checks.Require(valid, "request_id", "Give the call's X-Request-Id, which has 26 characters.")
	reason = requireLine(&checks, "reason", reason, MaxReasonLength)
	if err := checks.Err(); err != nil {
		return entry, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) (err error) {
		if entry, err = s.ledger.Refund(tx, id, request, actor.Name(), reason); err != nil {
			return err
		}
		// Asked now that the refund has the account's lock.
		if _, err := changeable(tx, actor, id, Operate); err != nil {
			return err
		}
		actor.Reason = reason
		return leaveTrail(tx, actor, id, "credits.refund", "%d for request %s", entry.Credits, request)
	})
	return entry, err
}
