/* Least squares in which no coefficient is negative, by the method of Lawson and Hanson. */
#ifndef ES_POWER_CALIBRATION_SQUARES_H
#define ES_POWER_CALIBRATION_SQUARES_H

enum {
    ES_MOST_TERMS = 28
};

/* The normal equations. It starts zeroed. A term that is 0 in every row gets the coefficient 0. */
typedef struct es_squares {
    double products[ES_MOST_TERMS][ES_MOST_TERMS];
    double targets[ES_MOST_TERMS];
} es_squares;

/* The same weight, negated, takes a row out again. */
void es_squares_add(es_squares *squares, const double terms[ES_MOST_TERMS], double target,
                    double weight);

void es_squares_solve(const es_squares *squares, double coefficients[ES_MOST_TERMS]);

#endif
