libcore_a_SOURCES += \
	protocols/cmb/channels.c protocols/cmb/channels.h \
	protocols/cmb/cmb.c \
	protocols/cmb/forecast.c protocols/cmb/forecast.h \
	protocols/cmb/nulls.c protocols/cmb/nulls.h \
	protocols/protocols.c protocols/protocols.h \
	protocols/sequential/sequential.c \
	protocols/timestepped/timestepped.c \
	protocols/timewarp/cancelback.c \
	protocols/timewarp/checkpoint.c \
	protocols/timewarp/controller.c \
	protocols/timewarp/forward.c protocols/timewarp/forward.h \
	protocols/timewarp/gpw.c \
	protocols/timewarp/gvt.c \
	protocols/timewarp/history.c protocols/timewarp/history.h \
	protocols/timewarp/lazy.c \
	protocols/timewarp/pipeline.c protocols/timewarp/pipeline.h \
	protocols/timewarp/policy.h \
	protocols/timewarp/port.h \
	protocols/timewarp/prediction.c \
	protocols/timewarp/rollback.c \
	protocols/timewarp/settings.c protocols/timewarp/settings.h \
	protocols/timewarp/throttle.h \
	protocols/timewarp/timewarp.c \
	protocols/timewarp/warp.h \
	protocols/timewarp/window.c \
	protocols/timewarp/worker.c protocols/timewarp/worker.h \
	protocols/treebarrier/treebarrier.c \
	protocols/wolf/wolf.c
