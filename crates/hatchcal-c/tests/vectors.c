// Runs every test vector. The working directory must be the folder that holds them.

#include <hatchcal.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double TOLERANCE = 1e-12;

enum { NAME, MODEL, SIGNAL, TIME_CONSTANT, WEIGHTING, PHASE_SIGMA, MAX_GAP, CORRECT_MULTIPATH };
enum { TIME, RESET, ELEVATION, AZIMUTH, CN0, CN0_SECOND, SATELLITE, CODE, PHASE, FIRST_OUTPUT, COLUMNS = 15 };

typedef struct {
    char line[512];
    const char *cells[COLUMNS];
} Row;

static void require(bool holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void succeed(HatchcalStatus status) { require(status == HATCHCAL_STATUS_OK, hatchcal_last_error()); }

static bool read_row(FILE *file, Row *row) {
    char *rest = fgets(row->line, sizeof row->line, file);
    for (int column = 0; rest && column < COLUMNS; column++) {
        row->cells[column] = rest;
        rest += strcspn(rest, ",\n");
        if (*rest != '\0') {
            *rest++ = '\0';
        }
    }
    return rest != NULL;
}

static double number(const Row *row, int column) { return *row->cells[column] ? atof(row->cells[column]) : NAN; }

static FILE *open_below_header(const char *name) {
    char path[256];
    snprintf(path, sizeof path, "%s.csv", name);
    FILE *file = fopen(path, "r");
    Row header;
    require(file && read_row(file, &header), path);
    return file;
}

static HatchcalFilter *make_filter(const Row *vector) {
    HatchcalSettings settings = hatchcal_settings(number(vector, TIME_CONSTANT));
    if (strcmp(vector->cells[WEIGHTING], "constant") == 0) {
        settings.weighting = HATCHCAL_WEIGHTING_CONSTANT;
    }
    settings.phase_sigma_m = number(vector, PHASE_SIGMA);
    settings.max_gap_s = number(vector, MAX_GAP);
    settings.correct_multipath = number(vector, CORRECT_MULTIPATH) == 1.0;
    HatchcalModel *model;
    HatchcalFilter *filter;
    succeed(hatchcal_model_load(vector->cells[MODEL], &model));
    succeed(hatchcal_filter_new(model, vector->cells[SIGNAL], &settings, &filter));
    hatchcal_model_free(model);
    return filter;
}

// The largest difference from the row's outputs.
static double run_epoch(HatchcalFilter *filter, const Row *row) {
    if (number(row, RESET) == 1.0) {
        succeed(hatchcal_filter_reset(filter));
    }
    succeed(hatchcal_filter_set_satellite(filter, *row->cells[SATELLITE] ? row->cells[SATELLITE] : NULL));
    HatchcalConditions known = {number(row, ELEVATION), number(row, AZIMUTH), number(row, CN0), number(row, CN0_SECOND)};
    HatchcalSmoothed out;
    succeed(hatchcal_filter_update(filter, number(row, TIME), &known, number(row, CODE), number(row, PHASE), &out));

    double found[] = {out.weight, out.correction_m, out.range_m, out.sigma_m, out.cautious, out.outside_limits};
    double largest = 0.0;
    for (int column = FIRST_OUTPUT; column < COLUMNS; column++) {
        double difference = fabs(found[column - FIRST_OUTPUT] - number(row, column));
        largest = isnan(difference) ? INFINITY : fmax(largest, difference);
    }
    return largest;
}

int main(void) {
    FILE *cases = open_below_header("cases");
    int epochs = 0;
    double largest = 0.0;
    for (Row vector; read_row(cases, &vector);) {
        HatchcalFilter *filter = make_filter(&vector);
        FILE *track = open_below_header(vector.cells[NAME]);
        for (Row row; read_row(track, &row); epochs++) {
            largest = fmax(largest, run_epoch(filter, &row));
        }
        require(largest < TOLERANCE, vector.cells[NAME]);
        fclose(track);
        hatchcal_filter_free(filter);
    }
    fclose(cases);
    require(epochs > 0, "there are vectors");
    printf("%d epochs match, within %.1e\n", epochs, largest);
    return EXIT_SUCCESS;
}
