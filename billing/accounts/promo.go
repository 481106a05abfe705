package accounts

import (
	"context"
	"crypto/rand"
	"regexp"
	"strings"
	"time"

	"gorm.io/gorm/clause"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// How many promo codes may be tried in an hour.
const (
	promoTriesPerUser = 10
	promoTriesPerIP   = 30
)

var promoText = regexp.MustCompile(`^[A-Z0-9][A-Z0-9_-]{3,39}$`)

// NewPromoCode describes a code to create. With no Code, a random one is made.
type NewPromoCode struct {
	Code             string
	Credits, MaxUses int64
	ExpiresAt        time.Time
}

func normalPromo(code string) string {
	return strings.ToUpper(strings.TrimSpace(models.Storable(code, 100)))
}

// CreatePromoCode makes a code that customers can redeem.
func (s *Service) CreatePromoCode(ctx context.Context, actor Actor, input NewPromoCode) (promo models.PromoCode, err error) {
	if err := actor.requireAdmin(); err != nil {
		return promo, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		promo = models.PromoCode{
			ID: models.NewID(tx.Now), Code: normalPromo(input.Code), Credits: input.Credits, MaxUses: input.MaxUses,
			ExpiresAt: input.ExpiresAt.UTC().Truncate(time.Microsecond), CreatedAt: tx.Now,
		}
		if promo.Code == "" {
			promo.Code = rand.Text()[:12]
		}
		var checks models.Checks
		checks.Require(promoText.MatchString(promo.Code), "code", "A code has 4 to 40 letters, digits, - and _.")
		checks.Require(promo.Credits >= 1 && promo.Credits <= catalog.MaxCredits, "credits", "Give from 1 to 1,000,000,000,000 credits.")
		checks.Require(promo.MaxUses >= 1, "max_uses", "Say how many accounts may use the code.")
		checks.Require(promo.ExpiresAt.After(tx.Now) && promo.ExpiresAt.Year() <= 9999, "expires_at", "Give an end in the future, before the year 10000.")
		if err := checks.Err(); err != nil {
			return err
		}
		// First, so that a form sent twice is not told that its own code is taken.
		if err := leaveTrail(tx, actor, models.ID{}, "promo.create", "%s: %d credits, %d uses", promo.ID, promo.Credits, promo.MaxUses); err != nil {
			return err
		}
		created := tx.Clauses(clause.OnConflict{DoNothing: true}).Create(&promo)
		if created.Error != nil {
			return created.Error
		}
		if created.RowsAffected == 0 {
			return models.FieldErrorf(models.Conflict, "code", "That code exists already.")
		}
		return nil
	})
	return promo, err
}

// PromoCodes lists every code for an admin.
func (s *Service) PromoCodes(ctx context.Context, actor Actor, request models.PageRequest) (models.Page[models.PromoCode], error) {
	if err := actor.RequireStaff(); err != nil {
		return models.Page[models.PromoCode]{}, err
	}
	return models.PageByID(s.db.Read(ctx), "id", request, func(p models.PromoCode) models.ID { return p.ID })
}

// EndPromoCode stops a code now. What it has given stays.
func (s *Service) EndPromoCode(ctx context.Context, actor Actor, id models.ID) error {
	if err := actor.requireAdmin(); err != nil {
		return err
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		ended := tx.Exec("UPDATE promo_codes SET expires_at = least(expires_at, ?) WHERE id = ?", tx.Now, id)
		if ended.Error != nil {
			return ended.Error
		}
		if ended.RowsAffected == 0 {
			return models.Errorf(models.NotFound, "There is no such promo code.")
		}
		return leaveTrail(tx, actor, models.ID{}, "promo.end", "%s", id)
	})
}

// Redeem gives an account a code's credits, once. They never expire.
func (s *Service) Redeem(ctx context.Context, actor Actor, id models.ID, code string) (entry models.Entry, err error) {
	err = s.countAttempt(ctx, "codes have been tried", []throttle{
		{hashOf("promo by " + actor.userID().String()), promoTriesPerUser, time.Hour},
		{hashOf("promo from " + subscriberOf(actor.IP)), promoTriesPerIP, time.Hour},
	})
	if err != nil {
		return entry, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		_, err := s.ledger.Update(tx, id, func(book *ledger.Book) error {
			if account, err := changeable(tx, actor, id, Spend); err != nil {
				return err
			} else if account.Suspended {
				return models.Errorf(models.Forbidden, "The account is suspended.")
			}
			promo, err := takePromo(tx, id, normalPromo(code))
			if err != nil {
				return err
			}
			if entry, err = book.Adjust(tx.Now, promo.Credits, time.Time{}, models.Cause{Actor: actor.Name(), Reason: "Promo code " + promo.Code}); err != nil {
				return err
			}
			return leaveTrail(tx, actor, id, "promo.redeem", "%s", promo.ID)
		})
		return err
	})
	return entry, err
}

// takePromo answers alike for a code that never was and one that is over, which tells a guesser less.
func takePromo(tx *models.Tx, account models.ID, code string) (promo models.PromoCode, err error) {
	if err := tx.Raw("SELECT * FROM promo_codes WHERE code = ? FOR NO KEY UPDATE", code).Scan(&promo).Error; err != nil {
		return promo, err
	}
	noGood := models.FieldErrorf(models.Invalid, "code", "That code is not known, has ended or is used up.")
	if promo.ID.IsZero() {
		return promo, noGood
	}
	added := tx.Exec("INSERT INTO redemptions VALUES (?, ?) ON CONFLICT DO NOTHING", account, promo.ID)
	switch {
	case added.Error != nil:
		return promo, added.Error
	case added.RowsAffected == 0:
		return promo, models.FieldErrorf(models.Conflict, "code", "This account has redeemed that code already.")
	case promo.Uses >= promo.MaxUses || !tx.Now.Before(promo.ExpiresAt):
		return promo, noGood
	}
	return promo, tx.Exec("UPDATE promo_codes SET uses = uses + 1 WHERE id = ?", promo.ID).Error
}
