/* Cholesky's method for one small system. A matrix is stored row by row, in its lower triangle. */
#pragma once

/*
 * Replaces a symmetric matrix by its factor L. No squared pivot is taken below `least_pivot`, which
 * must be above 0, so a matrix that rounding has made singular does no harm.
 */
void aidw_factorise(double *matrix, int size, double least_pivot);

/* These replace b by the x of L x = b, and of L' x = b. */
void aidw_solve_lower(const double *factor, int size, double *b);
void aidw_solve_upper(const double *factor, int size, double *b);

/* Sets one row of the inverse of L. */
void aidw_row_of_inverse(const double *factor, int size, int row, double *found);
