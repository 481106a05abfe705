package accounts

import (
	"context"
	"slices"
	"time"

	"farebox/billing/ledger"
	"farebox/models"
)

// MaxOrganizations is how many a user may have made that are open, or were made in the last 30 days.
const MaxOrganizations = 10

// MayCreateOrganization reports whether a user with these memberships has signed up in their own right.
// One who was only invited could otherwise invite others without end.
func MayCreateOrganization(memberships []Membership) bool {
	return slices.ContainsFunc(memberships, func(m Membership) bool { return m.Kind == models.Personal })
}

// CreateOrganization opens an account that the actor owns. It never gets the default plan's allowance.
func (s *Service) CreateOrganization(ctx context.Context, actor Actor, name, formID string) (created Summary, err error) {
	var checks models.Checks
	name = requireLine(&checks, "name", name, MaxNameLength)
	if err := checks.Err(); err != nil {
		return created, err
	}
	err = s.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		plans, err := s.catalogs.Pin(tx)
		if err != nil {
			return err
		}
		if repeated, err := isRepeat(tx, user.ID, formID, "organization "+name); err != nil {
			return err
		} else if repeated {
			return models.Errorf(models.Conflict, "This form has made its organization already.")
		}
		if err := requireRoomForOrganization(tx, user.ID); err != nil {
			return err
		}
		created, err = s.openAccount(tx, actor, models.Account{Name: name, Kind: models.Organization, CreatedBy: user.ID}, plans.DefaultPlan(), ledger.NeverFree)
		if err != nil {
			return err
		}
		return addOwner(tx, created.ID, user.ID)
	})
	return created, err
}

func requireRoomForOrganization(tx *models.Tx, user models.ID) error {
	memberships, err := membershipsOf(tx.DB, user)
	if err != nil {
		return err
	}
	if !MayCreateOrganization(memberships) {
		return models.Errorf(models.Forbidden, "Only a user with a personal account can create an organization.")
	}
	if err := requireNoSuspension(memberships); err != nil {
		return err
	}
	var made int64
	err = tx.Model(&models.Account{}).Where("created_by = ? AND kind = 'organization' AND (closed_at IS NULL OR created_at > ?)",
		user, tx.Now.Add(-30*24*time.Hour)).Count(&made).Error
	if err == nil && made >= MaxOrganizations {
		err = models.Errorf(models.Conflict, "You have made %d organizations, which is the most that one user may.", made)
	}
	return err
}

// requireNoSuspension keeps an owner from escaping a suspension through another account.
func requireNoSuspension(memberships []Membership) error {
	for _, account := range memberships {
		if account.Suspended && account.Role == models.Owner {
			return models.Errorf(models.Forbidden, "That is not possible while “%s” is suspended.", account.Name)
		}
	}
	return nil
}

// RenameOrganization changes an organization's name.
func (s *Service) RenameOrganization(ctx context.Context, actor Actor, id models.ID, name string) error {
	return s.changeTeam(ctx, actor, id, ManageTeam, func(tx *models.Tx, account Membership) error {
		var checks models.Checks
		name = requireLine(&checks, "name", name, MaxNameLength)
		if err := checks.Err(); err != nil {
			return err
		}
		if err := tx.Model(&account.Account).Update("name", name).Error; err != nil {
			return err
		}
		if err := s.announceKeys(tx, "account_id = ?", id); err != nil {
			return err
		}
		return leaveTrail(tx, actor, id, "account.rename", "%q", name)
	})
}

// changeTeam is change for what only an organization has.
func (s *Service) changeTeam(ctx context.Context, actor Actor, id models.ID, right Right, use func(*models.Tx, Membership) error) error {
	return s.change(ctx, actor, id, right, func(tx *models.Tx, account Membership) error {
		if account.Kind != models.Organization {
			return models.Errorf(models.Conflict, "A personal account has no team. Create an organization for one.")
		}
		return use(tx, account)
	})
}
