libcore_a_SOURCES += \
	report/analysis.c report/analysis.h \
	report/cells.c report/cells.h \
	report/chart.c report/chart.h \
	report/chart_files.c \
	report/comparisons.c \
	report/course.c report/course.h \
	report/csv.c report/csv.h \
	report/curves.c \
	report/digits.c report/digits.h \
	report/document.c report/document.h \
	report/escape.c report/escape.h \
	report/escape_latex.c \
	report/estimates.c report/estimates.h \
	report/exports.c \
	report/findings.c \
	report/gnuplot.c \
	report/histograms.c \
	report/html.c \
	report/latex.c \
	report/model_charts.h \
	report/of_run.c \
	report/of_study.c \
	report/origin.c report/origin.h \
	report/published.c \
	report/repeat.c report/repeat.h \
	report/report.h \
	report/sections.h \
	report/series.c \
	report/staleness.c report/staleness.h \
	report/statistics.c report/statistics.h \
	report/tables.c \
	report/text.c \
	report/timeline_charts.c report/timeline_charts.h
