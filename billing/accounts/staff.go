package accounts

import (
	"context"

	"farebox/models"
)

// StaffRole is what a user is to the operator.
type StaffRole string

// The roles. Support sees the whole console and changes nothing.
const (
	NoStaff StaffRole = "none"
	Support StaffRole = "support"
	Admin   StaffRole = "admin"
)

// StaffRoleOf is a user's role.
func StaffRoleOf(user models.User) StaffRole {
	switch {
	case user.IsAdmin:
		return Admin
	case user.IsSupport:
		return Support
	}
	return NoStaff
}

// Staff lists the admins and support.
func (s *Service) Staff(ctx context.Context, actor Actor) (staff []models.User, err error) {
	if err := actor.RequireStaff(); err != nil {
		return nil, err
	}
	err = s.db.Read(ctx).Where("is_admin OR is_support").Order("id").Limit(models.MaxPageSize).Find(&staff).Error
	return staff, err
}

// SetStaffRole gives a verified user a role, or takes it. The last admin keeps theirs.
func (s *Service) SetStaffRole(ctx context.Context, actor Actor, id models.ID, role StaffRole) error {
	if err := actor.requireAdmin(); err != nil {
		return err
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockUsers); err != nil {
			return err
		}
		user, err := lockUser(tx, id)
		switch {
		case err != nil:
			return err
		case role != NoStaff && role != Support && role != Admin:
			return models.FieldErrorf(models.Invalid, "role", "Choose admin, support or none.")
		case role != NoStaff && !user.IsVerified:
			return models.Errorf(models.Conflict, "A user must have verified their address to get a role.")
		case role != Admin:
			if err := requireAnotherAdmin(tx, user); err != nil {
				return err
			}
		}
		if err := tx.Exec("UPDATE users SET is_admin = ?, is_support = ? WHERE id = ?", role == Admin, role == Support, id).Error; err != nil {
			return err
		}
		// Or a link that is still open would make them an admin again.
		if err := tx.Exec("DELETE FROM links WHERE purpose = 'admin' AND email = ?", user.Email).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "admin.role", "%s is %s", user.Email, role)
	})
}

// StaffNeedTOTP reports whether the console is closed to those without a second step.
func (s *Service) StaffNeedTOTP(ctx context.Context) (bool, error) {
	stored, err := models.SettingStaffTOTP.Get(s.db.Read(ctx))
	return stored == "required", err
}

// RequireStaffTOTP turns that rule on or off.
func (s *Service) RequireStaffTOTP(ctx context.Context, actor Actor, required bool) error {
	if err := actor.requireAdmin(); err != nil {
		return err
	}
	rule := "optional"
	if required {
		if rule = "required"; actor.User != nil && !actor.User.HasTOTP {
			return models.Errorf(models.Conflict, "Turn your own two-step sign-in on first, in your settings.")
		}
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		if err := models.SettingStaffTOTP.Set(tx, rule); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "admin.totp", "%s", rule)
	})
}
