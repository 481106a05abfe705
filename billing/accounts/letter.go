package accounts

import (
	"context"

	"farebox/models"
)

// Letter is what a mail must say, as things stand when it is sent.
type Letter struct {
	// Purpose and Token are those of its link, if it has one.
	Purpose models.LinkPurpose
	Token   string
	// HasUser says that the address has a user, who needs no link.
	HasUser bool
	Offer   Offer
	// Account is the one that an Alert concerns.
	Account models.Account
	Alert   Alert
}

// PrepareLetter makes the link of a mail that is about to be sent. It returns nil if none should be.
func (s *Service) PrepareLetter(ctx context.Context, job models.MailJob) (letter *Letter, err error) {
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		owner, err := verifiedUser(tx.DB, job.To)
		if err != nil {
			return err
		}
		draft, due := Letter{HasUser: !owner.ID.IsZero()}, true
		var user models.ID
		switch job.Topic {
		case models.MailSignUp, models.MailImported:
			if !draft.HasUser {
				draft.Purpose = models.SignUpLink
				due, err = s.maySignUp(tx, job.To)
			}
		case models.MailInvitation:
			if !draft.HasUser {
				draft.Purpose = models.SignUpLink
			}
			var offers []Offer
			if offers, err = findOffers(tx.DB, tx.Now, "i.id = ?", job.About); len(offers) > 0 {
				draft.Offer = offers[0]
			}
			due = len(offers) > 0
		case models.MailAlert:
			due, err = draft.readAlert(tx, job, owner.ID)
		case models.MailReset:
			draft.Purpose, user = models.ResetLink, owner.ID
			due, err = stillHolds(tx, user, func(now models.User) bool { return now.Email == job.To })
		case models.MailAddress:
			if user = job.About; !draft.HasUser {
				draft.Purpose = models.AddressLink
			}
			due, err = stillHolds(tx, user, func(now models.User) bool { return UnverifiedAddress(now) == job.To })
		}
		if err != nil || !due {
			return err
		}
		if letter = &draft; draft.Purpose != "" {
			letter.Token, err = addLink(tx, draft.Purpose, job.To, user)
		}
		return err
	})
	return letter, err
}

// stillHolds locks a user, so that no link is made for an address that they are just leaving.
func stillHolds(tx *models.Tx, id models.ID, holds func(models.User) bool) (bool, error) {
	user, err := lockUser(tx, id)
	if models.HasCode(err, models.NotFound) {
		return false, nil
	}
	return err == nil && holds(user), err
}

func (s *Service) maySignUp(tx *models.Tx, email string) (bool, error) {
	if s.catalogs.Current().SignUp.Admits(email) {
		return true, nil
	}
	if imported, err := awaitingClaim(tx, email); err != nil || !imported.IsZero() {
		return err == nil, err
	}
	return isInvited(tx.DB, email, tx.Now)
}
