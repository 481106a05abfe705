package accounts

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// AccountChange says what to change. Nil fields stay as they are.
type AccountChange struct {
	Plan           *string
	Blocks         *int64
	OverageEnabled *bool
	OverageCap     models.Override[int64]
	LowBalance     *int64
	// Allowance, Limits and CreditPrice override the catalog's.
	Allowance   models.Override[int64]
	Limits      models.Override[Limits]
	CreditPrice models.Override[json.Number]
	Suspended   *bool
}

// needs is what an actor must be allowed, to make the change. A customer decides only on overage and the low balance.
func (c AccountChange) needs() Right {
	if c == (AccountChange{OverageEnabled: c.OverageEnabled, OverageCap: c.OverageCap, LowBalance: c.LowBalance}) {
		return Spend
	}
	return Operate
}

// UpdateAccount makes all of the change or none of it.
func (s *Service) UpdateAccount(ctx context.Context, actor Actor, id models.ID, change AccountChange) (updated Summary, err error) {
	if change.needs() == Operate {
		if err := actor.requireAdmin(); err != nil {
			return Summary{}, err
		}
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		plans, err := s.catalogs.Pin(tx)
		if err != nil {
			return err
		}
		updated.Book, err = s.ledger.Update(tx, id, func(book *ledger.Book) error {
			found, err := changeable(tx, actor, id, change.needs())
			if updated.Account = found.Account; err != nil {
				return err
			}
			return joinFields(change.applyTo(book, tx, plans.Catalog, actor), change.applyToAccount(&updated.Account, plans.Catalog))
		})
		if err != nil || change == (AccountChange{}) {
			return err
		}
		if err := tx.Model(&updated.Account).Select("suspended", "limits", "credit_price").Updates(&updated.Account).Error; err != nil {
			return err
		}
		if err := s.announceKeys(tx, "account_id = ?", id); err != nil {
			return err
		}
		return leaveTrail(tx, actor, id, "account.update", "%s", change)
	})
	return updated, err
}

func (c AccountChange) applyTo(book *ledger.Book, tx *models.Tx, plans *catalog.Catalog, actor Actor) error {
	if c.OverageEnabled != nil {
		book.OverageEnabled = *c.OverageEnabled
	}
	errs := []error{c.changePlan(book, tx, plans, actor)}
	if c.LowBalance != nil {
		errs = append(errs, book.SetLowBalance(*c.LowBalance))
	}
	if c.Allowance.Given {
		errs = append(errs, book.SetAllowance(tx.Now, plans.Plan(book.Plan), c.Allowance.Value, actor.Name()))
	}
	if most := book.MostOwnOverage(); !actor.IsAdmin() && valueOr(c.OverageCap.Value, 0) > most {
		errs = append(errs, models.FieldErrorf(models.Invalid, "overage_cap", "The cap can be at most %d. The operator can set a higher one.", most))
	} else if c.OverageCap.Given {
		errs = append(errs, book.SetOverageCap(c.OverageCap.Value))
	}
	return joinFields(errs...)
}

func (c AccountChange) applyToAccount(account *models.Account, plans *catalog.Catalog) error {
	var checks models.Checks
	account.Suspended = valueOr(c.Suspended, account.Suspended)
	if c.Limits.Given {
		account.Limits = requireLimits(&checks, plans, valueOr(c.Limits.Value, nil), accountScopes())
	}
	if c.CreditPrice.Given {
		account.CreditPrice = decimal.NullDecimal{}
	}
	if c.CreditPrice.Value != nil {
		price, err := catalog.ParsePrice(c.CreditPrice.Value.String())
		checks.Require(err == nil, "credit_price", "In credit_price, %v", err)
		account.CreditPrice = decimal.NewNullDecimal(price)
	}
	return checks.Err()
}

// joinFields makes one error of several about fields, so that a user learns it all at once.
func joinFields(errs ...error) error {
	var checks models.Checks
	for _, err := range errs {
		if models.HasCode(err, models.Invalid) && len(models.Public(err).Fields) > 0 {
			checks = append(checks, models.Public(err).Fields...)
		} else if err != nil {
			return err
		}
	}
	return checks.Err()
}

func (c AccountChange) changePlan(book *ledger.Book, tx *models.Tx, plans *catalog.Catalog, actor Actor) error {
	if c.Plan == nil && c.Blocks == nil {
		return nil
	}
	var checks models.Checks
	plan := requirePlan(&checks, plans, valueOr(c.Plan, book.Plan))
	if err := checks.Err(); err != nil {
		return err
	}
	// Blocks that were not mentioned come along as far as the new plan has room for them.
	blocks := valueOr(c.Blocks, min(book.Blocks, ledger.MaxBlocks(plan)))
	if plan.Name != book.Plan || blocks != book.Blocks {
		if err := overridePurchase(tx, book.Account, plan.Default && blocks == 0); err != nil {
			return err
		}
	}
	return book.ChangePlan(tx.Now, plan, blocks, actor.Name())
}

func (c AccountChange) String() string {
	var parts []string
	parts = describe(parts, "plan", c.Plan)
	parts = describe(parts, "blocks", c.Blocks)
	parts = describe(parts, "overage_enabled", c.OverageEnabled)
	parts = describeOverride(parts, "overage_cap", c.OverageCap)
	parts = describe(parts, "low_balance", c.LowBalance)
	parts = describeOverride(parts, "allowance", c.Allowance)
	parts = describeOverride(parts, "limits", c.Limits)
	parts = describeOverride(parts, "credit_price", c.CreditPrice)
	return strings.Join(describe(parts, "suspended", c.Suspended), " ")
}

func describe[T any](parts []string, name string, value *T) []string {
	if value == nil {
		return parts
	}
	return append(parts, fmt.Sprintf("%s=%v", name, *value))
}

func describeOverride[T any](parts []string, name string, override models.Override[T]) []string {
	if !override.Given {
		return parts
	}
	return describe(parts, name, &override)
}

func valueOr[T any](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}
