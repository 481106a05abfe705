package accounts

import (
	"context"
	"fmt"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/models"
)

// EnsureCatalog stores the sample catalog, with an account and a key to try it, if no catalog was
// ever applied. Only then does it return that key.
func (s *Service) EnsureCatalog(ctx context.Context, actor Actor) (sampleKey string, err error) {
	if err := actor.requireAdmin(); err != nil {
		return "", err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		if current, err := s.catalogs.Lock(tx); current != nil || err != nil {
			return err
		}
		sample, err := catalog.Parse(catalog.Sample())
		if err != nil {
			return fmt.Errorf("read the sample catalog: %w", err)
		}
		if _, err := s.addVersion(tx, actor, nil, &versions.Version{Catalog: sample, IsSample: true}); err != nil {
			return err
		}
		account, err := s.openAccount(tx, actor, models.Account{Name: "Sample account", Kind: models.Personal, IsSample: true}, sample.DefaultPlan(), ledger.AlwaysFree)
		if err != nil {
			return err
		}
		key, err := createKey(tx, actor, models.Key{AccountID: account.ID, Name: "Sample key"}, sample.KeyPrefix)
		sampleKey = key.Secret
		return err
	})
	return sampleKey, err
}

// giveFirstAccount makes a new admin the owner of the account that was imported for them,
// or of the sample account if it has none yet, and otherwise of an account of their own.
func (s *Service) giveFirstAccount(tx *models.Tx, actor Actor, user models.User) error {
	plans, err := s.catalogs.Pin(tx)
	if err != nil {
		return err
	}
	if claimed, err := s.claimImport(tx, actor, user); err != nil || claimed {
		return err
	}
	var unowned []models.Account
	err = tx.Where("is_sample AND closed_at IS NULL AND NOT EXISTS (SELECT FROM members WHERE account_id = accounts.id)").Find(&unowned).Error
	if err != nil {
		return err
	}
	if len(unowned) > 0 {
		return addOwner(tx, unowned[0].ID, user.ID)
	}
	return s.openPersonalAccount(tx, actor, user, plans.DefaultPlan())
}

// leaveSample closes the sample account, and moves the others from the sample's plans to the next catalog's default.
func (s *Service) leaveSample(tx *models.Tx, actor Actor, next *catalog.Catalog) (notes []string, err error) {
	var open []models.Account
	if err := tx.Where("closed_at IS NULL").Find(&open).Error; err != nil {
		return nil, err
	}
	var sample models.ID
	ids := make([]models.ID, len(open))
	for i, account := range open {
		if ids[i] = account.ID; account.IsSample {
			sample = account.ID
		}
	}
	plan := next.DefaultPlan()
	_, err = s.ledger.UpdateAll(tx, ids, func(book *ledger.Book) error {
		book.LeavePlan(tx.Now, models.Cause{Actor: actor.Name(), Reason: "The sample catalog was replaced"})
		if err := overridePurchase(tx, book.Account, true); err != nil || book.Account == sample {
			return err
		}
		return book.ChangePlan(tx.Now, plan, 0, actor.Name())
	})
	if err != nil {
		return nil, err
	}
	notes = []string{"The sample account is closed, and its keys no longer work."}
	if moved := len(ids) - 1; moved > 0 {
		notes = append(notes, fmt.Sprintf("Accounts moved from the sample's plans to %q: %d.", plan.Name, moved))
	}
	if err := s.announceKeys(tx, "revoked_at IS NULL"); err != nil {
		return nil, err
	}
	return notes, s.closeSampleAccount(tx, actor, sample, plan)
}

// closeSampleAccount gives its owner an ordinary account in its place.
func (s *Service) closeSampleAccount(tx *models.Tx, actor Actor, id models.ID, plan *catalog.Plan) error {
	if err := tx.Model(&models.Account{}).Where("id = ?", id).Update("closed_at", tx.Now).Error; err != nil {
		return err
	}
	if err := tx.Model(&models.Key{}).Where("account_id = ? AND revoked_at IS NULL", id).Update("revoked_at", tx.Now).Error; err != nil {
		return err
	}
	var owners []models.User
	if err := tx.Where("id IN (SELECT user_id FROM members WHERE account_id = ?)", id).Find(&owners).Error; err != nil {
		return err
	}
	for _, owner := range owners {
		if err := s.openPersonalAccount(tx, actor, owner, plan); err != nil {
			return err
		}
	}
	return leaveTrail(tx, actor, id, "account.close", "the sample catalog was replaced")
}
