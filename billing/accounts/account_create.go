package accounts

import (
	"cmp"
	"context"
	"strings"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// NewAccount describes an account to create.
type NewAccount struct {
	Name string
	// Kind is Personal if empty.
	Kind models.AccountKind
	// Plan is the catalog's default if empty.
	Plan string
}

// CreateAccount opens an account with its plan's allowance.
func (s *Service) CreateAccount(ctx context.Context, actor Actor, input NewAccount) (created Summary, err error) {
	if err := actor.requireAdmin(); err != nil {
		return Summary{}, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		plans, err := s.catalogs.Pin(tx)
		if err != nil {
			return err
		}
		var checks models.Checks
		account := models.Account{Name: requireLine(&checks, "name", input.Name, MaxNameLength), Kind: cmp.Or(input.Kind, models.Personal)}
		checks.Require(account.Kind == models.Personal || account.Kind == models.Organization,
			"kind", `The kind must be "personal" or "organization".`)
		plan := requirePlan(&checks, plans.Catalog, cmp.Or(input.Plan, plans.DefaultPlan().Name))
		if err := checks.Err(); err != nil {
			return err
		}
		created, err = s.openAccount(tx, actor, account, plan, ledger.AlwaysFree)
		return err
	})
	return created, err
}

func requirePlan(checks *models.Checks, plans *catalog.Catalog, name string) *catalog.Plan {
	plan := plans.Plan(name)
	if plan == nil {
		names := make([]string, len(plans.Plans))
		for i, known := range plans.Plans {
			names[i] = known.Name
		}
		checks.Require(false, "plan", "The catalog has no such plan. Its plans are: %s.", strings.Join(names, ", "))
	}
	return plan
}

// openAccount stores an account with its book. The plan must be of a pinned catalog.
func (s *Service) openAccount(tx *models.Tx, actor Actor, account models.Account, plan *catalog.Plan, freeFrom models.Month) (Summary, error) {
	account.ID, account.CreatedAt = models.NewID(tx.Now), tx.Now
	if err := tx.Create(&account).Error; err != nil {
		return Summary{}, err
	}
	book, err := s.ledger.Open(tx, account.ID, plan, freeFrom)
	if err != nil {
		return Summary{}, err
	}
	return Summary{Account: account, Book: book}, leaveTrail(tx, actor, account.ID, "account.create", "%q on the plan %s", account.Name, plan.Name)
}

// openPersonalAccount gives a user an account of their own, which is the one place where they get the free allowance.
func (s *Service) openPersonalAccount(tx *models.Tx, actor Actor, user models.User, plan *catalog.Plan) error {
	freeFrom := ledger.AlwaysFree
	if had, err := hadAllowance(user.Email).isReached(tx); err != nil {
		return err
	} else if had {
		freeFrom = models.MonthOf(tx.Now) + 1
	}
	opened, err := s.openAccount(tx, actor, models.Account{Name: cmp.Or(user.Name, user.Email), Kind: models.Personal, CreatedBy: user.ID}, plan, freeFrom)
	if err != nil {
		return err
	}
	return addOwner(tx, opened.ID, user.ID)
}

func hadAllowance(email string) throttle {
	return throttle{subject: hashOf("allowance " + email), limit: 1}
}

// giveUpAddress keeps an address that a user leaves from earning a second allowance in the same month.
func giveUpAddress(tx *models.Tx, user models.User) error {
	if !user.IsVerified { // or a stranger could spend the address's turn
		return nil
	}
	mark := hadAllowance(user.Email)
	mark.window = models.MonthOf(tx.Now).End().Sub(tx.Now)
	_, err := mark.count(tx)
	return err
}

func addOwner(tx *models.Tx, account, user models.ID) error {
	return tx.Create(&models.Member{AccountID: account, UserID: user, Role: models.Owner, CreatedAt: tx.Now}).Error
}
