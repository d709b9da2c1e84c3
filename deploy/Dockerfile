# From the repository's root: docker build -f deploy/Dockerfile -t patency .
FROM python:3.12-slim AS build
COPY pyproject.toml README.md LICENSE pipeline.yaml /source/
COPY patency /source/patency
COPY stages /source/stages
RUN python -m venv /opt/patency && /opt/patency/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
COPY --from=build /opt/patency /opt/patency
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/patency patency \
    && install -d -o patency -g patency -m 0700 /var/lib/patency /run/patency
ENV PATH=/opt/patency/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /var/lib/patency
VOLUME /var/lib/patency
ENTRYPOINT ["patency"]
CMD ["run"]
