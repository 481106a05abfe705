package accounts

import (
	"context"
	"strings"

	"farebox/billing/ledger"
	"farebox/models"
)

// CloseOrganization closes an organization for good. The owner types its name, to show that they mean this one.
func (s *Service) CloseOrganization(ctx context.Context, actor Actor, id models.ID, typedName string) error {
	return s.changeTeam(ctx, actor, id, Own, func(tx *models.Tx, account Membership) error {
		if strings.TrimSpace(typedName) != account.Name {
			return models.FieldErrorf(models.Invalid, "name", "Type the organization's name exactly: %s", account.Name)
		}
		if err := requireNoSuspension([]Membership{account}); err != nil {
			return err
		}
		return s.closeAccount(tx, actor, account.Account)
	})
}

// closeAccount ends an account's plan, keys, webhooks and team. Its ledger stays, as the operator's books.
func (s *Service) closeAccount(tx *models.Tx, actor Actor, account models.Account) error {
	_, err := s.ledger.Update(tx, account.ID, func(book *ledger.Book) error {
		if book.Debt > 0 {
			return models.Errorf(models.Conflict, "“%s” owes credits for a payment that was reversed. It can be closed once that is settled.", account.Name)
		}
		book.LeavePlan(tx.Now, models.Cause{Actor: actor.Name(), Reason: "The account was closed"})
		return nil
	})
	if err != nil {
		return err
	}
	if err := tx.Model(&account).Update("closed_at", tx.Now).Error; err != nil {
		return err
	}
	if err := overridePurchase(tx, account.ID, true); err != nil {
		return err
	}
	if err := s.revokeKeys(tx, actor, "account_id = ?", account.ID); err != nil {
		return err
	}
	if err := deleteWebhooks(tx, account.ID); err != nil {
		return err
	}
	for _, table := range []string{"invitations", "members"} {
		if err := tx.Exec("DELETE FROM "+table+" WHERE account_id = ?", account.ID).Error; err != nil {
			return err
		}
	}
	return leaveTrail(tx, actor, account.ID, "account.close", "%q", account.Name)
}

// DeleteUser closes the actor's personal account, takes them out of their organizations, and deletes their sign-in.
func (a *Authenticator) DeleteUser(ctx context.Context, actor Actor, password string) error {
	if err := a.confirm(ctx, actor, password); err != nil {
		return err
	}
	return a.service.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockUsers); err != nil {
			return err
		}
		user, err := lockSelf(tx, actor)
		if err != nil {
			return err
		}
		if err := requireAnotherAdmin(tx, user); err != nil {
			return err
		}
		if err := a.service.leaveAccounts(tx, actor); err != nil {
			return err
		}
		if err := giveUpAddress(tx, user); err != nil {
			return err
		}
		if err := tx.Delete(&user).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.delete", "%s", user.Email)
	})
}

func requireAnotherAdmin(tx *models.Tx, user models.User) error {
	var others int64
	err := tx.Model(&models.User{}).Where("is_admin AND id <> ?", user.ID).Count(&others).Error
	if err == nil && user.IsAdmin && others == 0 {
		err = models.Errorf(models.Conflict, "That would remove the only admin. Make another one first.")
	}
	return err
}

func (s *Service) leaveAccounts(tx *models.Tx, actor Actor) error {
	memberships, err := membershipsOf(tx.DB, actor.User.ID)
	if err != nil {
		return err
	}
	ids := make([]models.ID, len(memberships))
	for i, account := range memberships {
		ids[i] = account.ID
	}
	// Read again under the locks, since an organization may be being handed to them.
	if _, err := s.ledger.UpdateAll(tx, ids, nil); err != nil {
		return err
	}
	if memberships, err = membershipsOf(tx.DB, actor.User.ID); err != nil {
		return err
	}
	if err := requireNoSuspension(memberships); err != nil {
		return err
	}
	for _, account := range memberships {
		switch {
		case account.IsSample: // the catalog that replaces the sample closes it
		case account.Kind == models.Personal:
			err = s.closeAccount(tx, actor, account.Account)
		case account.Role == models.Owner:
			err = models.Errorf(models.Conflict, "You own “%s”. Hand it over or close it first.", account.Name)
		default:
			err = leaveTrail(tx, actor, account.ID, "member.remove", "%s", actor.User.Email)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
