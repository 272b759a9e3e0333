/* Newton and Euler's recursion in body frames, on Taylor series, for a fixed tree of revolute
 * joints: one pass out and one back, over small records. Each frame has z along its joint, so the
 * inertia is constant, and only a planar turn varies. A number holds LANES states.
 * The compiler is given BODIES, ORDER and LANES. */

typedef double Number __attribute__((vector_size(8 * LANES)));
typedef struct { Number x, y, z; } Vector;
typedef struct { double turn[9], origin[3], moment[3], inertia[9], mass, parent; } Body;

#define TERMS (ORDER + 1)
#define EACH(i, stop) _Pragma("GCC unroll 16") for (int i = 0; i < (stop); i++)
#define INLINE static inline __attribute__((always_inline))

/* What a body hands to its children, and what waits for the pass back. */
static struct { Vector w[TERMS + 1], acceleration[TERMS], field[TERMS][3]; } motions[BODIES + 1];
static struct { Number sin[TERMS + 1], cos[TERMS + 1]; Vector force[TERMS], moment[TERMS]; }
    records[BODIES + 1];

INLINE Vector add(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
INLINE Vector scaled(Vector a, double s) { return (Vector){a.x * s, a.y * s, a.z * s}; }
INLINE Vector cross(const double *a, Vector b) {
    return (Vector){a[1] * b.z - a[2] * b.y, a[2] * b.x - a[0] * b.z, a[0] * b.y - a[1] * b.x};
}
INLINE Vector times(const double *m, Vector v, int row, int column) {
#define ROW(i) m[i * row] * v.x + m[i * row + column] * v.y + m[i * row + 2 * column] * v.z
    return (Vector){ROW(0), ROW(1), ROW(2)};
}
INLINE Vector at_point(const Vector *field, const double *p) {
    return add(add(scaled(field[0], p[0]), scaled(field[1], p[1])), scaled(field[2], p[2]));
}
/* Coefficient k of a vector that is turned about z: by the joint's angle, or back by it. */
INLINE Vector turned(int j, const Vector *x, int k, double way) {
    Vector total = {{0}, {0}, x[k].z};
    EACH(i, k + 1) {
        const Number s = way * records[j].sin[k - i], c = records[j].cos[k - i];
        total.x += c * x[i].x - s * x[i].y;
        total.y += c * x[i].y + s * x[i].x;
    }
    return total;
}

/* By Taylor's series at a sixteenth of the angle, then four doublings. */
INLINE void place(int j, Number angle) {
    const Number x = angle / 16, xx = x * x;
    Number s = x - x + 1, c = s;
    EACH(n, 6) {
        s = 1 - s * xx * (1.0 / ((12 - 2 * n) * (13 - 2 * n)));
        c = 1 - c * xx * (1.0 / ((11 - 2 * n) * (12 - 2 * n)));
    }
    s *= x;
    EACH(n, 4) { const Number twice = 2 * s * c; c = 1 - 2 * s * s; s = twice; }
    records[j].sin[0] = s, records[j].cos[0] = c;
}

INLINE void outwards(int j, const Body *body, const Number *rate) {
    const int parent = body->parent;
    Vector given[TERMS + 1], *w = motions[j].w;
    EACH(k, TERMS) {
        Number s = {0}, c = {0};
        EACH(i, k + 1) s += records[j].cos[i] * rate[k - i], c -= records[j].sin[i] * rate[k - i];
        records[j].sin[k + 1] = s * (1.0 / (k + 1)), records[j].cos[k + 1] = c * (1.0 / (k + 1));
    }
    EACH(k, TERMS + 1) {
        given[k] = times(body->turn, motions[parent].w[k], 3, 1);
        w[k] = turned(j, given, k, -1), w[k].z += rate[k];
    }
    EACH(k, TERMS) {
        const Vector origin = at_point(motions[parent].field[k], body->origin);
        given[k] = times(body->turn, add(motions[parent].acceleration[k], origin), 3, 1);
        const Vector a = motions[j].acceleration[k] = turned(j, given, k, -1);
        Number xx = {0}, xy = {0}, xz = {0}, yy = {0}, yz = {0}, zz = {0};
        EACH(i, k + 1) {
            xx += w[i].x * w[k - i].x, xy += w[i].x * w[k - i].y, xz += w[i].x * w[k - i].z;
            yy += w[i].y * w[k - i].y, yz += w[i].y * w[k - i].z, zz += w[i].z * w[k - i].z;
        }
        /* The columns of [w'] + [w]^2, which gives each point's acceleration. */
        const Vector r = scaled(w[k + 1], k + 1);
        Vector *field = motions[j].field[k];
        field[0] = (Vector){-yy - zz, xy + r.z, xz - r.y};
        field[1] = (Vector){xy - r.z, -xx - zz, yz + r.x};
        field[2] = (Vector){xz + r.y, yz - r.x, -xx - yy};
        const double *I = body->inertia;
        const Vector gyroscopic = {
            I[2] * xy - I[1] * xz + I[5] * (yy - zz) + (I[8] - I[4]) * yz,
            I[1] * yz - I[5] * xy + I[2] * (zz - xx) + (I[0] - I[8]) * xz,
            I[5] * xz - I[2] * yz + I[1] * (xx - yy) + (I[4] - I[0]) * xy};
        records[j].force[k] = add(scaled(a, body->mass), at_point(field, body->moment));
        records[j].moment[k] = add(add(times(I, r, 3, 1), gyroscopic), cross(body->moment, a));
    }
}

INLINE void inwards(int j, const Body *body) {
    const int parent = body->parent;
    if (!parent) return;
    EACH(k, TERMS) {
        const Vector force = times(body->turn, turned(j, records[j].force, k, 1), 1, 3);
        const Vector moment = times(body->turn, turned(j, records[j].moment, k, 1), 1, 3);
        Vector *sum = &records[parent].moment[k];
        *sum = add(add(*sum, moment), cross(body->origin, force));
        records[parent].force[k] = add(records[parent].force[k], force);
    }
}

void inverse(int count, const Body *bodies, const double *q, const double *v, const double *a,
             double *tau) {
    motions[0].acceleration[0].z = (Number){0} + 9.81;
    for (int first = 0; first < count; first += LANES) {
        for (int j = 0; j < BODIES; j++) {
            Number angle, rate[TERMS + 1];
            EACH(lane, LANES) {
                const int n = first + lane;
                double factorial = 1;
                angle[lane] = q[n * BODIES + j], rate[0][lane] = v[n * BODIES + j];
                EACH(k, TERMS)
                    rate[k + 1][lane] = a[(n * TERMS + k) * BODIES + j] * (1 / (factorial *= k + 1));
            }
            place(j + 1, angle);
            outwards(j + 1, bodies + j, rate);
        }
        for (int j = BODIES - 1; j >= 0; j--) {
            double factorial = 1;
            EACH(k, TERMS) {
                const Number effort = records[j + 1].moment[k].z * (factorial *= k ? k : 1);
                EACH(lane, LANES) tau[((first + lane) * TERMS + k) * BODIES + j] = effort[lane];
            }
            inwards(j + 1, bodies + j);
        }
    }
}
