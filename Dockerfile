# PostgreSQL with PostGIS and aidw, for the CPU. Choose another base with --build-arg BASE=...
ARG BASE=postgis/postgis:17-3.5

FROM ${BASE} AS build
COPY . /aidw
RUN /aidw/scripts/stage-for-image /staged

FROM ${BASE}
COPY --from=build /staged/ /
