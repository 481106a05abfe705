package accounts

import (
	"slices"

	"github.com/riverqueue/river"

	"farebox/models"
)

// MailAlerts queues a mail for each verified member who wants one of the events.
func MailAlerts(tx *models.Tx, events []models.Event) error {
	types := AlertTypes()
	typeOf := func(e models.Event) int {
		return slices.IndexFunc(types, func(own models.OwnEvent) bool { return own.Type == e.Type })
	}
	byAccount, ids := map[models.ID][]models.Event{}, []models.ID{}
	for _, event := range events {
		if typeOf(event) >= 0 {
			byAccount[event.AccountID], ids = append(byAccount[event.AccountID], event), append(ids, event.AccountID)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	var members []struct {
		AlertChoices
		AccountID models.ID
		Email     string
	}
	err := tx.Raw(`SELECT account_id, email, role, alerts_on, alerts_off FROM members JOIN users ON id = user_id
		WHERE is_verified AND account_id = ANY(?::uuid[])`, models.IDArray(ids)).Scan(&members).Error
	if err != nil {
		return err
	}
	var mails []river.JobArgs
	for _, member := range members {
		for _, event := range byAccount[member.AccountID] {
			if member.Wants(types[typeOf(event)]) {
				mails = append(mails, models.MailJob{Topic: models.MailAlert, To: member.Email, Account: event.AccountID, About: event.ID})
			}
		}
	}
	return tx.EnqueueBulk(mails)
}

// readAlert fills in the letter, and reports whether it is still due: the user may have left the account since.
func (l *Letter) readAlert(tx *models.Tx, job models.MailJob, user models.ID) (bool, error) {
	var events []models.Event
	err := tx.Raw(`SELECT events.* FROM events JOIN members USING (account_id) WHERE account_id = ? AND id = ? AND user_id = ?`,
		job.Account, job.About, user).Scan(&events).Error
	if err != nil || len(events) == 0 {
		return false, err
	}
	alerts, err := alertsOf(tx.DB, events)
	if err != nil {
		return false, err
	}
	l.Alert = alerts[0]
	return true, tx.Where("id = ?", job.Account).Take(&l.Account).Error
}
