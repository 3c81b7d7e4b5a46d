protocols_sources = \
	protocols/cmb/channels.c protocols/cmb/channels.h \
	protocols/cmb/cmb.c \
	protocols/cmb/forecast.c protocols/cmb/forecast.h \
	protocols/cmb/nulls.c protocols/cmb/nulls.h \
	protocols/protocols.c protocols/protocols.h \
	protocols/sequential/sequential.c \
	protocols/timestepped/timestepped.c \
	protocols/timewarp/cancelback.c \
	protocols/timewarp/cancellation.c \
	protocols/timewarp/faults.c \
	protocols/timewarp/forward.c protocols/timewarp/forward.h \
	protocols/timewarp/gvt.c \
	protocols/timewarp/history.c protocols/timewarp/history.h \
	protocols/timewarp/policy.h \
	protocols/timewarp/rollback.c \
	protocols/timewarp/settings.c protocols/timewarp/settings.h \
	protocols/timewarp/state_saving.c \
	protocols/timewarp/threads/controller.c \
	protocols/timewarp/threads/pipeline.c protocols/timewarp/threads/pipeline.h \
	protocols/timewarp/threads/port.h \
	protocols/timewarp/threads/worker.c protocols/timewarp/threads/worker.h \
	protocols/timewarp/throttle/moving_window.c \
	protocols/timewarp/throttle/progress_window.c \
	protocols/timewarp/throttle/throttle.h \
	protocols/timewarp/throttle/time_model.c \
	protocols/timewarp/timewarp.c protocols/timewarp/timewarp.h \
	protocols/treebarrier/treebarrier.c \
	protocols/wolf/wolf.c
libcore_a_SOURCES += $(protocols_sources)
