package accounts

import (
	"context"

	"farebox/models"
)

// claimImports makes verified users the owners of the accounts that were imported for their addresses.
// A user has one personal account, so beside one the imported account becomes an organization.
// The statement takes the time twice, and must run under LockUsers.
func claimImports(andWhere string) string {
	return `
WITH claimed AS (
	UPDATE imported_accounts i SET claimed_at = ? FROM users u
	WHERE u.email = i.email AND u.is_verified AND i.claimed_at IS NULL ` + andWhere + `
		AND (SELECT closed_at IS NULL FROM accounts WHERE id = i.account_id)
		AND NOT EXISTS (SELECT FROM members WHERE account_id = i.account_id AND role = 'owner')
	RETURNING i.account_id, u.id AS user_id
), beside AS (
	UPDATE accounts SET kind = 'organization' FROM claimed c WHERE id = c.account_id AND EXISTS (
		SELECT FROM members m JOIN accounts own ON own.id = m.account_id
		WHERE m.user_id = c.user_id AND own.kind = 'personal' AND own.closed_at IS NULL))
INSERT INTO members (account_id, user_id, role, created_at) SELECT account_id, user_id, 'owner', ?::timestamptz FROM claimed
ON CONFLICT (account_id, user_id) DO UPDATE SET role = 'owner'`
}

// awaitingClaim is the unclaimed account that was imported for an address, or the zero ID.
// One that an admin has given an owner meanwhile awaits nobody.
func awaitingClaim(tx *models.Tx, email string) (models.ID, error) {
	var found struct{ AccountID models.ID }
	err := tx.Raw(`SELECT account_id FROM imported_accounts i JOIN accounts a ON a.id = i.account_id
		WHERE email = ? AND claimed_at IS NULL AND closed_at IS NULL
			AND NOT EXISTS (SELECT FROM members m WHERE m.account_id = a.id AND role = 'owner')`, email).Scan(&found).Error
	return found.AccountID, err
}

// claimImport gives a stored user the account that awaits their address, if they have verified it.
func (s *Service) claimImport(tx *models.Tx, actor Actor, user models.User) (claimed bool, err error) {
	account, err := awaitingClaim(tx, user.Email)
	if err != nil || account.IsZero() || !user.IsVerified {
		return false, err
	}
	if err := s.closeUnusedAccount(tx, actor, user); err != nil {
		return false, err
	}
	if err := tx.Exec(claimImports("AND i.account_id = ?"), tx.Now, account, tx.Now).Error; err != nil {
		return false, err
	}
	return true, leaveTrail(tx, actor, account, "import.claim", "%s", user.Email)
}

// closeUnusedAccount lets an imported account take the place of the free one that its owner got by
// signing up first. One that has had a key, a payment or anything but its allowance is theirs to keep.
func (s *Service) closeUnusedAccount(tx *models.Tx, actor Actor, user models.User) error {
	var own []models.Account
	err := tx.Where("kind = 'personal' AND created_by = ? AND closed_at IS NULL AND NOT suspended", user.ID).Find(&own).Error
	if err != nil || len(own) == 0 {
		return err
	}
	book, err := s.ledger.Update(tx, own[0].ID, nil) // so that no key is made meanwhile
	if err != nil || book.Plan != s.catalogs.Current().DefaultPlan().Name || book.OwnAllowance.Valid {
		return err
	}
	var isUsed bool
	err = tx.Raw(`SELECT EXISTS (SELECT FROM api_keys WHERE account_id = ?) OR EXISTS (SELECT FROM customers WHERE account_id = ?)
		OR EXISTS (SELECT FROM grants WHERE account_id = ? AND kind <> 'allowance')`, book.Account, book.Account, book.Account).Scan(&isUsed).Error
	if err != nil || isUsed {
		return err
	}
	return s.closeAccount(tx, actor, own[0])
}

// NoteDropped records that a mail was not sent for want of a mail server, so that a later import can ask for it again.
func (s *Service) NoteDropped(ctx context.Context, job models.MailJob) error {
	if job.Topic != models.MailImported {
		return nil
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		return tx.Exec("UPDATE imported_accounts SET is_mailed = false WHERE email = ?", job.To).Error
	})
}
