package accounts

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"farebox/models"
)

// Teammate is a member of an account.
type Teammate struct {
	UserID      models.ID
	Name, Email string
	IsVerified  bool
	HasTOTP     bool `gorm:"column:has_totp"`
	Role        models.Role
	CreatedAt   time.Time
	// Keys counts the working keys that they made.
	Keys int64
}

// Team lists an account's members, the owner first.
func (s *Service) Team(ctx context.Context, actor Actor, id models.ID) ([]Teammate, error) {
	if _, err := s.Visible(ctx, actor, id); err != nil {
		return nil, err
	}
	return teamOf(s.db.Read(ctx), id, s.db.Now())
}

func teamOf(db *gorm.DB, id models.ID, now time.Time) (team []Teammate, err error) {
	err = db.Raw(`SELECT user_id, name, email, is_verified, has_totp, role, m.created_at,
			(SELECT count(*) FROM api_keys k WHERE k.account_id = m.account_id AND created_by = user_id
				AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ?)) AS keys
		FROM members m JOIN users ON id = user_id WHERE account_id = ? ORDER BY role <> 'owner', m.created_at, user_id`, now, id).Scan(&team).Error
	return team, err
}

// FindTeammate picks a user from a team.
func FindTeammate(team []Teammate, user models.ID) (Teammate, error) {
	at := slices.IndexFunc(team, func(member Teammate) bool { return member.UserID == user })
	if at < 0 {
		return Teammate{}, models.Errorf(models.NotFound, "There is no such member.")
	}
	return team[at], nil
}

func teammate(tx *models.Tx, id, user models.ID) (Teammate, error) {
	team, err := teamOf(tx.DB, id, tx.Now)
	if err != nil {
		return Teammate{}, err
	}
	return FindTeammate(team, user)
}

// RolesManagedBy are those that a member may give and take. A manager cannot spend, so cannot choose who does.
func RolesManagedBy(role models.Role) []models.Role {
	switch role {
	case models.Owner:
		return []models.Role{models.Developer, models.Manager, models.Billing}
	case models.Manager:
		return []models.Role{models.Developer, models.Manager}
	default:
		return nil
	}
}

// RequireManages refuses a member who may not give or take a role.
func RequireManages(own, role models.Role) error {
	switch {
	case slices.Contains(RolesManagedBy(own), role):
		return nil
	case role == models.Owner:
		return models.Errorf(models.Forbidden, "The owner changes only by handing the organization over.")
	case slices.Contains(RolesManagedBy(models.Owner), role):
		return models.Errorf(models.Forbidden, "Only the owner can give or take the %s role.", role)
	}
	return models.FieldErrorf(models.Invalid, "role", "Choose developer, manager or billing.")
}

// ChangeRole gives a member another role.
func (s *Service) ChangeRole(ctx context.Context, actor Actor, id, user models.ID, role models.Role) error {
	return s.changeTeam(ctx, actor, id, ManageTeam, func(tx *models.Tx, account Membership) error {
		member, err := teammate(tx, id, user)
		if err != nil {
			return err
		}
		for _, touched := range []models.Role{member.Role, role} {
			if err := RequireManages(account.Role, touched); err != nil {
				return err
			}
		}
		if err := setRole(tx, id, user, role); err != nil {
			return err
		}
		return leaveTrail(tx, actor, id, "member.role", "%s is %s", member.Email, role)
	})
}

// setRole also withdraws the invitations that the member could no longer send.
func setRole(tx *models.Tx, id, user models.ID, role models.Role) error {
	if err := tx.Exec("UPDATE members SET role = ? WHERE account_id = ? AND user_id = ?", role, id, user).Error; err != nil {
		return err
	}
	return tx.Exec("DELETE FROM invitations WHERE account_id = ? AND invited_by = ? AND role NOT IN ?",
		id, user, append(RolesManagedBy(role), "")).Error
}

// RemoveMember takes a user out of an organization, and if asked revokes the keys that they made. Anyone but the owner may leave.
func (s *Service) RemoveMember(ctx context.Context, actor Actor, id, user models.ID, revokeKeys bool) error {
	right := ManageTeam
	if user == actor.userID() {
		right = See
	}
	return s.changeTeam(ctx, actor, id, right, func(tx *models.Tx, account Membership) error {
		member, err := teammate(tx, id, user)
		if err != nil {
			return err
		}
		if right == ManageTeam || member.Role == models.Owner {
			if err := RequireManages(account.Role, member.Role); err != nil {
				return err
			}
		}
		if err := tx.Exec("DELETE FROM members WHERE account_id = ? AND user_id = ?", id, user).Error; err != nil {
			return err
		}
		if err := tx.Exec("DELETE FROM invitations WHERE account_id = ? AND invited_by = ?", id, user).Error; err != nil {
			return err
		}
		if revokeKeys {
			if err := s.revokeKeys(tx, actor, "account_id = ? AND created_by = ?", id, user); err != nil {
				return err
			}
		}
		return leaveTrail(tx, actor, id, "member.remove", "%s", member.Email)
	})
}

// HandOver makes a member the owner, and the owner a manager.
func (s *Service) HandOver(ctx context.Context, actor Actor, id, user models.ID) error {
	return s.changeTeam(ctx, actor, id, Own, func(tx *models.Tx, account Membership) error {
		if err := requireNoSuspension([]Membership{account}); err != nil {
			return err
		}
		member, err := teammate(tx, id, user)
		if err != nil {
			return err
		}
		if member.Role == models.Owner {
			return models.Errorf(models.Conflict, "%s is the owner already.", member.Email)
		}
		if err := setRole(tx, id, actor.userID(), models.Manager); err != nil {
			return err
		}
		if err := setRole(tx, id, user, models.Owner); err != nil {
			return err
		}
		return leaveTrail(tx, actor, id, "member.owner", "%s", member.Email)
	})
}
