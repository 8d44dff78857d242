// Package store holds the data of explicit searches within a job's memory
// budget: slices that are booked before they grow, and sets of markings packed
// into as few bits as their token counts need.
package store
