package accounts

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"farebox/models"
)

// AlertChoices are a member's.
type AlertChoices struct {
	Role                models.Role
	AlertsOn, AlertsOff models.List[models.EventType]
	AlertsRead          models.ID
}

// Wants reports whether the member gets a type of event as an alert.
func (c AlertChoices) Wants(own models.OwnEvent) bool {
	return slices.Contains(c.AlertsOn, own.Type) || slices.Contains(own.AlertsRoles, c.Role) && !slices.Contains(c.AlertsOff, own.Type)
}

// AlertTypes are the events that can be alerts.
func AlertTypes() []models.OwnEvent {
	return slices.DeleteFunc(models.OwnEvents(), func(own models.OwnEvent) bool { return own.AlertsRoles == nil })
}

func typesWhere(holds func(models.OwnEvent) bool) (types models.List[models.EventType]) {
	for _, own := range AlertTypes() {
		if holds(own) {
			types = append(types, own.Type)
		}
	}
	return types
}

// Alert is an event for people. Facts name its key, if it has one, as that is called now.
type Alert struct {
	models.Event
	models.EventFacts
}

// AlertChoices reads the actor's own.
func (s *Service) AlertChoices(ctx context.Context, actor Actor, id models.ID) (choices AlertChoices, err error) {
	found := s.db.Read(ctx).Raw("SELECT role, alerts_on, alerts_off, alerts_read FROM members WHERE account_id = ? AND user_id = ?", id, actor.memberID()).Scan(&choices)
	if found.Error == nil && found.RowsAffected == 0 {
		return choices, models.Errorf(models.NotFound, "There is no such account.")
	}
	return choices, found.Error
}

// ChooseAlerts switches the given types on for the actor, and all others off.
func (s *Service) ChooseAlerts(ctx context.Context, actor Actor, id models.ID, wanted []string) error {
	isWanted := func(own models.OwnEvent) bool { return slices.Contains(wanted, string(own.Type)) }
	return s.change(ctx, actor, id, See, func(tx *models.Tx, _ Membership) error {
		return tx.Exec("UPDATE members SET alerts_on = ?, alerts_off = ? WHERE account_id = ? AND user_id = ?",
			typesWhere(isWanted), typesWhere(func(own models.OwnEvent) bool { return !isWanted(own) }), id, actor.memberID()).Error
	})
}

// MarkAlertsRead marks all up to one as read by the actor.
func (s *Service) MarkAlertsRead(ctx context.Context, actor Actor, id, newest models.ID) error {
	return s.change(ctx, actor, id, See, func(tx *models.Tx, _ Membership) error {
		return tx.Exec(`UPDATE members SET alerts_read = events.id FROM events WHERE members.account_id = ? AND user_id = ?
			AND events.account_id = members.account_id AND events.id = ? AND (alerts_read IS NULL OR alerts_read < events.id)`, id, actor.memberID(), newest).Error
	})
}

// Alerts lists all of an account's.
func (s *Service) Alerts(ctx context.Context, actor Actor, id models.ID, request models.PageRequest) (models.Page[Alert], error) {
	if _, err := s.Visible(ctx, actor, id); err != nil {
		return models.Page[Alert]{}, err
	}
	return s.listAlerts(ctx, id, typesWhere(func(models.OwnEvent) bool { return true }), models.ID{}, request)
}

// UnreadAlerts lists those that the actor has chosen and not read.
func (s *Service) UnreadAlerts(ctx context.Context, actor Actor, id models.ID, request models.PageRequest) (models.Page[Alert], error) {
	choices, err := s.AlertChoices(ctx, actor, id)
	if err != nil {
		return models.Page[Alert]{}, err
	}
	return s.listAlerts(ctx, id, typesWhere(choices.Wants), choices.AlertsRead, request)
}

func (s *Service) listAlerts(ctx context.Context, id models.ID, types []models.EventType, after models.ID, request models.PageRequest) (page models.Page[Alert], err error) {
	query := s.db.Read(ctx).Where("account_id = ? AND type IN ?", id, types)
	if !after.IsZero() {
		query = query.Where("id > ?", after)
	}
	events, err := models.PageByID(query, "id", request, func(e models.Event) models.ID { return e.ID })
	if page.Next = events.Next; err == nil {
		page.Items, err = alertsOf(s.db.Read(ctx), events.Items)
	}
	return page, err
}

func alertsOf(db *gorm.DB, events []models.Event) (alerts []Alert, err error) {
	var keyIDs []models.ID
	for _, event := range events {
		alert := Alert{Event: event}
		if alert.EventFacts, err = event.Facts(); err != nil {
			return nil, err
		}
		if alerts = append(alerts, alert); !alert.KeyID.IsZero() {
			keyIDs = append(keyIDs, alert.KeyID)
		}
	}
	var keys []models.Key
	if len(keyIDs) > 0 {
		err = db.Where("id = ANY(?::uuid[])", models.IDArray(keyIDs)).Find(&keys).Error
	}
	for i := range alerts {
		if at := slices.IndexFunc(keys, func(key models.Key) bool { return key.ID == alerts[i].KeyID }); at >= 0 {
			alerts[i].Name, alerts[i].DisplayKey = keys[at].Name, keys[at].Display
		}
	}
	return alerts, err
}
