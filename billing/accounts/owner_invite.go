package accounts

import (
	"context"

	"farebox/models"
)

// InviteOwner offers an account that has no owner to whoever verifies an address, in place of any earlier offer.
func (s *Service) InviteOwner(ctx context.Context, actor Actor, id models.ID, email string) (invitation models.Invitation, err error) {
	err = s.change(ctx, actor, id, Operate, func(tx *models.Tx, account Membership) error {
		if email, err = parseEmail(email); err != nil {
			return err
		}
		if owner, err := ownerOf(tx, id); err != nil {
			return err
		} else if owner != "" {
			return models.Errorf(models.Conflict, "The account has an owner, %s, who alone can hand it over.", owner)
		}
		if err := tx.Exec("DELETE FROM invitations WHERE account_id = ? AND (role = 'owner' OR email = ?)", id, email).Error; err != nil {
			return err
		}
		invitation, err = addInvitation(tx, actor, account.ID, email, models.Owner)
		return err
	})
	return invitation, err
}

// ImportedFor is the address that may still claim an imported account, or "".
func (s *Service) ImportedFor(ctx context.Context, actor Actor, id models.ID) (email string, err error) {
	if err := actor.RequireStaff(); err != nil {
		return "", err
	}
	err = s.db.Read(ctx).Raw(`SELECT coalesce(max(email), '') FROM imported_accounts WHERE account_id = ? AND claimed_at IS NULL
		AND NOT EXISTS (SELECT FROM members WHERE account_id = ? AND role = 'owner')`, id, id).Scan(&email).Error
	return email, err
}

// ownerOf is the owner's address, or "".
func ownerOf(tx *models.Tx, id models.ID) (email string, err error) {
	err = tx.Raw("SELECT coalesce(max(email), '') FROM members JOIN users ON users.id = user_id WHERE account_id = ? AND role = 'owner'", id).Scan(&email).Error
	return email, err
}

// becomeOwner takes up such an offer. A user has one personal account, so beside one this becomes an organization.
func becomeOwner(tx *models.Tx, id, user models.ID) error {
	if owner, err := ownerOf(tx, id); err != nil {
		return err
	} else if owner != "" { // it was imported, and has been claimed meanwhile
		return models.Errorf(models.Conflict, "The account has an owner by now, who can invite you to it.")
	}
	err := tx.Exec(`UPDATE accounts SET kind = 'organization' WHERE id = ? AND EXISTS (
		SELECT FROM members JOIN accounts own ON own.id = account_id WHERE user_id = ? AND own.kind = 'personal' AND own.closed_at IS NULL)`, id, user).Error
	if err != nil {
		return err
	}
	return tx.Exec("INSERT INTO members VALUES (?, ?, 'owner', ?) ON CONFLICT (account_id, user_id) DO UPDATE SET role = 'owner'", id, user, tx.Now).Error
}
