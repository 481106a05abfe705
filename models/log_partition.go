package models

import (
	"fmt"
	"slices"
	"time"
)

// logPartitionName is also a time layout.
const logPartitionName = "request_log_200601"

func (m Month) logPartition() string { return m.Start().Format(logPartitionName) }

// LogMonths lists the months for which the request log has a partition.
func (tx *Tx) LogMonths() (months []Month, err error) {
	var names []string
	err = tx.Raw(`SELECT relname FROM pg_inherits JOIN pg_class ON oid = inhrelid
		WHERE inhparent = 'request_log'::regclass ORDER BY 1`).Scan(&names).Error
	for _, name := range names {
		if start, err := time.Parse(logPartitionName, name); err == nil {
			months = append(months, MonthOf(start))
		}
	}
	return months, err
}

// AddLogMonth makes a month's partition, unless it is there.
func (tx *Tx) AddLogMonth(month Month) error {
	if err := tx.Lock(LockPartitions); err != nil {
		return err
	}
	if months, err := tx.LogMonths(); err != nil || slices.Contains(months, month) {
		return err
	}
	name := month.logPartition()
	// Attaching, unlike CREATE TABLE ... PARTITION OF, does not block readers and writers.
	if err := tx.Exec("CREATE TABLE " + name + " (LIKE request_log)").Error; err != nil {
		return fmt.Errorf("create %s: %w", name, err)
	}
	return tx.Exec(fmt.Sprintf("ALTER TABLE request_log ATTACH PARTITION %s FOR VALUES FROM ('%s') TO ('%s')",
		name, FirstID(month.Start()).UUID(), FirstID(month.End()).UUID())).Error
}

// DropLogMonth deletes a month's partition. The caller holds LockPartitions.
func (tx *Tx) DropLogMonth(month Month) error {
	// Log writers queue behind a drop that waits, so it gives up soon and is tried again later.
	if err := tx.Exec("SET LOCAL lock_timeout = '1s'").Error; err != nil {
		return err
	}
	if err := tx.Exec("DROP TABLE " + month.logPartition()).Error; err != nil {
		return fmt.Errorf("drop %s: %w", month.logPartition(), err)
	}
	return nil
}
