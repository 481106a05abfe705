package models

// SweepJob asks for one run of a periodic job.
type SweepJob struct {
	Name string `json:"name"`
}

// Kind implements River's JobArgs.
func (SweepJob) Kind() string { return "sweep" }
